#!/usr/bin/env bash
# Installs the Debian packages that the lab needs, and any others that are named. It starts no service.
set -euo pipefail

missing=()
for package in user-mode-linux frr pmacct kmod iproute2 openssh-server "$@"; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
done
[ "${#missing[@]}" -gt 0 ] || exit 0

if ! command -v apt-get >/dev/null || [ "$(uname -m)" != x86_64 ]; then
    echo "The lab needs Debian on x86-64, with these packages: ${missing[*]}" >&2
    exit 1
fi
sudo=()
if [ "$(id -u)" -ne 0 ]; then
    echo "Installing ${missing[*]} needs root, so it goes through sudo. Running the lab does not." >&2
    sudo=(sudo)
fi
# The lab and the tests start their own servers; the packages must not start theirs.
if [ ! -e /usr/sbin/policy-rc.d ]; then
    printf '#!/bin/sh\nexit 101\n' | "${sudo[@]}" install -m 755 /dev/stdin /usr/sbin/policy-rc.d
    trap '"${sudo[@]}" rm -f /usr/sbin/policy-rc.d' EXIT
fi
"${sudo[@]}" apt-get update -qq
"${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
# Nor after the next boot.
if command -v systemctl >/dev/null; then
    for package in "${missing[@]}"; do
        case "$package" in
            frr) units=(frr) ;;
            pmacct) units=(pmacctd nfacctd sfacctd uacctd) ;;
            openssh-server) units=(ssh) ;;
            *) continue ;;
        esac
        "${sudo[@]}" systemctl disable --quiet "${units[@]}" || true
    done
fi
