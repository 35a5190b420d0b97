# The full image has a C compiler, for the kernels.
FROM python:3.12 AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY acquisition acquisition
COPY ayenay ayenay
COPY classifiers classifiers
COPY service service
RUN python -m venv /opt/ayenay && /opt/ayenay/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.12-slim
COPY --from=build /opt/ayenay /opt/ayenay
RUN useradd --create-home --uid 1000 ayenay && install -d -o ayenay /data
USER ayenay
WORKDIR /data
ENV PATH="/opt/ayenay/bin:$PATH" XDG_DATA_HOME=/data
ENTRYPOINT ["ayenay"]
CMD ["serve"]
