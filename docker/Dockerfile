# Build from the repository's root: docker build -f docker/Dockerfile -t neo4j-sna:0.1.0 .
FROM python:3.11-slim-bookworm AS base

# numba's cache is specific to a CPU model and its features. Set both explicitly, so that the
# compiled code also works on hosts that differ from the build machine.
ARG CPU=generic
ENV NUMBA_CPU_NAME=$CPU \
    NUMBA_CPU_FEATURES="" \
    PATH=/opt/neo4j-sna/bin:$PATH

FROM base AS build
WORKDIR /source
COPY . .
# Rule DL3013 mistakes the local folder for a package whose version is not pinned.
# hadolint ignore=DL3013
RUN python -m venv /opt/neo4j-sna \
    && pip install --no-cache-dir ".[dask,parquet,report,xlsx]" \
    && NUMBA_CACHE_DIR=/opt/neo4j-sna/kernels neo4j-sna warm-up \
    && install -m 755 docker/entrypoint /opt/neo4j-sna/entrypoint \
    && chmod -R a+rX /opt/neo4j-sna

FROM base
COPY --from=build /opt/neo4j-sna /opt/neo4j-sna
# /state is for the undo records. Mount a volume there, and set XDG_STATE_HOME=/state.
RUN useradd --uid 10001 --user-group --create-home sna && install -d -m 1777 /state
USER 10001:10001
WORKDIR /home/sna
ENTRYPOINT ["/opt/neo4j-sna/entrypoint"]
CMD ["--help"]
