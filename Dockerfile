FROM python:3.12-slim-bookworm AS build
WORKDIR /src
COPY requirements.txt ./
RUN python -m venv /opt/fewpath \
    && /opt/fewpath/bin/pip install --no-cache-dir --requirement requirements.txt
COPY pyproject.toml README.md LICENSE ./
COPY planner planner
COPY adapters adapters
COPY daemon daemon
RUN /opt/fewpath/bin/pip install --no-cache-dir --no-deps .

FROM python:3.12-slim-bookworm
RUN groupadd --gid 10001 fewpath \
    && useradd --no-log-init --uid 10001 --gid 10001 --home-dir /var/lib/fewpath fewpath \
    && install -d -o fewpath -g fewpath -m 700 /var/lib/fewpath
COPY --from=build /opt/fewpath /opt/fewpath
ENV PATH="/opt/fewpath/bin:${PATH}"
USER 10001:10001
WORKDIR /var/lib/fewpath
VOLUME /var/lib/fewpath
EXPOSE 9840/tcp 2055/udp
HEALTHCHECK --interval=30s --timeout=5s --start-period=60s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 9840, timeout=4); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["fewpath"]
CMD ["run", "--config", "/etc/fewpath/fewpath.yaml"]
