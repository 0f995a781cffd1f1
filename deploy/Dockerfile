# From the top of the repository: docker build -f deploy/Dockerfile -t microwave-reprocess:0.2.0 .
ARG BASE=python:3.11-slim

FROM ${BASE} AS build
RUN apt-get update && apt-get install --yes --no-install-recommends gcc libc6-dev
COPY pyproject.toml setup.py README.md /source/
COPY reprocess /source/reprocess
RUN python -m venv /opt/reprocess && /opt/reprocess/bin/pip install --no-cache-dir "/source[bufr]"
RUN /opt/reprocess/bin/python -c "from reprocess import kernels; assert kernels.available()"

FROM ${BASE}
RUN useradd --uid 10001 --user-group --home-dir /tmp --no-create-home reprocess
COPY --from=build /opt/reprocess /opt/reprocess
ENV PATH=/opt/reprocess/bin:$PATH PYTHONUNBUFFERED=1
# By number, so that Kubernetes can tell that it is not root.
USER 10001:10001
WORKDIR /tmp
CMD ["reprocess", "--help"]
