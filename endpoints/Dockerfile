# From the top of the repository: docker build -f endpoints/Dockerfile -t blocklink .

FROM python:3.11-slim AS build
WORKDIR /src
COPY pyproject.toml README.md LICENSE ./
COPY blocklink blocklink
RUN python -m venv /opt/blocklink && /opt/blocklink/bin/pip install --no-cache-dir .

FROM python:3.11-slim
COPY --from=build /opt/blocklink /opt/blocklink
ENV PATH=/opt/blocklink/bin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin PYTHONUTF8=1
# A new volume takes its owner from this folder.
RUN install -d -o 10001 -g 10001 /state
USER 10001:10001
ENTRYPOINT ["blocklink"]
CMD ["--help"]
