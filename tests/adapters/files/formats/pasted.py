"""Router output as a terminal leaves it."""

BANNER = "#####################\nNotice: authorized use only\nlinks: noc.example.net\n{master}\n"


def _paged(text, mark):
    lines = text.splitlines(keepends=True)
    return "".join(mark * (number % 7 == 6) + line for number, line in enumerate(lines))


PASTES = {
    "banner and prompts": lambda text: f"{BANNER}op@ams> show it\n{text}\n{{master}}\nop@ams> exit\n",
    "Junos's pager": lambda text: _paged(text, "---(more 42%)---\r" + " " * 40 + "\r"),
    "a copied pager": lambda text: _paged(text, "---(more)---\n"),
    "Cisco's pager": lambda text: _paged(text, " --More-- " + "\b" * 10 + " " * 10 + "\b" * 10),
    "escape sequences": lambda text: _paged(text, "\x1b[7m--More--\x1b[m\x1b[K"),
    "time stamps": lambda text: "".join(f"[10:04:59.120] {line}\n" for line in text.splitlines()),
    "no indentation": lambda text: "".join(f"{line.strip()}\n\n" for line in text.splitlines()),
    "from a mail": lambda text: text.replace("  ", "\u00a0 "),
    "a console": lambda text: text.replace("\n", "\r\0\r\n"),
    "PowerShell": lambda text: text.replace("\n", "  \r\n").encode("utf-16"),
}
