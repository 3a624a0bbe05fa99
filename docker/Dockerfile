# thalnest with an MPI-enabled NEST and all models compiled. scripts/image builds and checks it.
ARG BASE=debian:bookworm-slim

# NEST has no wheel for Linux on Arm, so there the image is emulated.
FROM --platform=linux/amd64 ${BASE} AS runtime
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        python3 libpython3.11 openmpi-bin libgomp1 libgsl27 libltdl7 \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/*.bin /var/cache/apt/archives/*.deb \
    && useradd --create-home --uid 1000 thalnest \
    && install -d -m 1777 /results
# Any user ID can write to /tmp, so `docker run --user` works too.
ENV PATH=/opt/thalnest/bin:$PATH MPLCONFIGDIR=/tmp/matplotlib
WORKDIR /results
CMD ["thalnest", "--help"]

FROM runtime AS toolchain
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        g++ libopenmpi-dev libgsl-dev libltdl-dev libboost-dev \
    && rm -rf /var/lib/apt/lists/*

FROM toolchain AS builder
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        ca-certificates cmake ninja-build python3-dev python3-venv
COPY . /source
# If docker/download-packages has filled docker/packages, pip needs no network. The fast solver is
# compiled for every x86-64 level, and each host picks its own.
RUN if [ -n "$(ls /source/docker/packages)" ]; then \
        export PIP_NO_INDEX=1 PIP_FIND_LINKS=/source/docker/packages; \
    fi \
    && python3 -m venv /opt/thalnest \
    && pip install --no-cache-dir --constraint /source/constraints.txt "/source[mpi,nmodl]" \
    && { thalnest build --mpi-nest || { tail -n 50 ~/.cache/thalnest/nest-mpi-*/build.log; false; }; } \
    && THALNEST_CACHE=/opt/thalnest/share/thalnest thalnest build --solver both --cpu all \
    && /source/docker/trim tests \
    && chmod -R a+rX /opt/thalnest

FROM builder AS trimmed
RUN /source/docker/trim compiling

# For your own NESTML and .mod files.
FROM toolchain AS with-compiler
COPY --from=builder /opt/thalnest /opt/thalnest
ENV THALNEST_CACHE=/results/compiled-models
USER thalnest

FROM runtime AS ready-compiled
COPY --from=trimmed /opt/thalnest /opt/thalnest
USER thalnest
