# nightpulse for a network camera, on any 64-bit machine. See docs/start/install.md.
FROM python:3.13-slim
COPY pyproject.toml README.md LICENSE /source/
COPY drivers /source/drivers
COPY edge /source/edge
RUN pip install --no-cache-dir /source && rm -r /source
RUN useradd --system --home-dir /var/lib/nightpulse nightpulse && install -d -o nightpulse /var/lib/nightpulse
COPY container/nightpulse.toml /etc/nightpulse/nightpulse.toml
USER nightpulse
VOLUME /var/lib/nightpulse
ENV MALLOC_ARENA_MAX=2
CMD ["nightpulse", "run", "--config", "/etc/nightpulse/nightpulse.toml"]
