ARG BASE_IMAGE=python:3.11-slim-bookworm

FROM ${BASE_IMAGE} AS build
WORKDIR /source
COPY requirements.txt ./
RUN python -m venv /opt/leapp && /opt/leapp/bin/pip install --no-cache-dir -r requirements.txt
COPY . ./
RUN /opt/leapp/bin/pip install --no-cache-dir --no-deps .

FROM ${BASE_IMAGE}
COPY --from=build /opt/leapp /opt/leapp
# Printed figures use this font, which has Arial's measures.
RUN apt-get update && apt-get install -y --no-install-recommends fonts-liberation && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --no-create-home --home-dir /tmp leapp && install -d -m 0700 -o leapp /data
USER 10001
WORKDIR /tmp
ENV PATH=/opt/leapp/bin:$PATH \
    PYTHONDONTWRITEBYTECODE=1 \
    STREAMLIT_SERVER_HEADLESS=true
EXPOSE 8501
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s \
    CMD ["python", "-c", "import os, http.client as h; c = h.HTTPConnection('127.0.0.1', 8501); c.request('GET', os.path.join('/', os.environ.get('LEAPP_BASE_PATH', '').strip('/ '), '_stcore/health')); raise SystemExit(c.getresponse().status != 200)"]
CMD ["leapp-explorer", "--address", "0.0.0.0", "--port", "8501"]
