# docs/reference/operating.md says how to run it.
FROM python:3.12-slim AS build
WORKDIR /source
COPY pyproject.toml README.md ./
COPY cfe_gateway cfe_gateway
COPY examples examples
COPY certification_tests certification_tests
RUN python -m venv /opt/cfe-gateway && /opt/cfe-gateway/bin/pip install --no-cache-dir .

FROM python:3.12-slim
COPY --from=build /opt/cfe-gateway /opt/cfe-gateway
ENV PATH=/opt/cfe-gateway/bin:$PATH CFE_GATEWAY_CONFIG_DIR=/var/lib/cfe-gateway/keys
RUN useradd --uid 10001 --no-create-home cfe-gateway \
    && install -d -o cfe-gateway -m 700 /var/lib/cfe-gateway
# The file holds no secret: it names variables, without which the exchange does not start.
RUN cfe-gateway init /etc/cfe-gateway/cfe-gateway.toml --shared && chmod 644 /etc/cfe-gateway/cfe-gateway.toml
USER 10001
VOLUME /var/lib/cfe-gateway
# The control API; BOEv3; FIX; their secondary and disaster recovery ports; the feeds' gap and spin services.
EXPOSE 8400 17001-17031 17101-17114 17201-17214 17401-17511 18001-18034
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s CMD ["cfe-gateway", "health", "/tmp/ready.json"]
# In this form it is process 1, so `docker stop` reaches it and clients are logged out.
ENTRYPOINT ["cfe-gateway"]
CMD ["serve", "--config", "/etc/cfe-gateway/cfe-gateway.toml", "--data-dir", "/var/lib/cfe-gateway/data", \
     "--keep-days", "30", "--ready-file", "/tmp/ready.json", "--log-format", "json"]
