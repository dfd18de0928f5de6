# Two images, built from the root of the repository:
#   docker build -f deploy/Dockerfile --target simulator -t open-suphx-simulator .
#   docker build -f deploy/Dockerfile --target full -t open-suphx .

# `native` compiles the kernels for the CPU that builds the image; on any other, each container
# compiles them again as it starts. `x86-64-v3` serves every CPU that has AVX2.
ARG CPU=native

FROM python:3.11-slim-bookworm AS cpu-native

FROM cpu-native AS cpu-x86-64-v3
ENV NUMBA_CPU_NAME=x86-64-v3 NUMBA_CPU_FEATURES=""

FROM cpu-${CPU} AS simulator-dependencies
ENV PATH=/opt/suphx/bin:$PATH PIP_NO_CACHE_DIR=1 PIP_ONLY_BINARY=:all:
ENV SUPHX_CACHE=/cache USER=suphx HOME=/tmp OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
# Numba ignores a cache that it cannot write. A new volume takes the owner of its mount point.
RUN install -d -o 10001 -g 10001 /cache /runs /secrets
COPY deploy/requirements/simulator.txt /opt/requirements/
RUN python -m venv /opt/suphx \
    && /opt/suphx/bin/pip install --no-deps -r /opt/requirements/simulator.txt \
    && /opt/suphx/bin/pip check

FROM simulator-dependencies AS full-dependencies
COPY deploy/requirements/full.txt deploy/requirements/torch.txt /opt/requirements/
RUN pip install --no-deps -r /opt/requirements/full.txt
# Empty takes pip's usual index, whose torch is built for CUDA and brings NVIDIA's libraries.
ARG TORCH_INDEX=https://download.pytorch.org/whl/cpu
RUN pip install ${TORCH_INDEX:+--index-url "$TORCH_INDEX"} \
        -c /opt/requirements/full.txt -r /opt/requirements/torch.txt \
    && pip check

FROM simulator-dependencies AS wheel
COPY deploy/requirements/full.txt /opt/requirements/
RUN pip install --upgrade -c /opt/requirements/full.txt setuptools
COPY pyproject.toml README.md LICENSE /src/
COPY configs /src/configs
COPY proto /src/proto
COPY services /src/services
COPY suphx /src/suphx
RUN pip wheel --no-deps --no-build-isolation --wheel-dir /wheels /src

FROM simulator-dependencies AS simulator
COPY --from=wheel /wheels /opt/wheel
RUN pip install --no-deps /opt/wheel/*.whl
COPY --chown=10001:10001 deploy/precompile.py deploy/make_secrets.py /opt/
USER 10001:10001
RUN python /opt/precompile.py simulator
CMD ["suphx", "service", "simulator"]

FROM full-dependencies AS full
COPY --from=wheel /wheels /opt/wheel
RUN pip install --no-deps /opt/wheel/*.whl && pip check
COPY --from=simulator --chown=10001:10001 /cache /cache
COPY --chown=10001:10001 deploy/precompile.py /opt/
USER 10001:10001
RUN python /opt/precompile.py full
CMD ["suphx", "--help"]
