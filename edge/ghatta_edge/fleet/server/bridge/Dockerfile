FROM python:3.11.9-slim-bookworm
WORKDIR /app
COPY requirements.txt .
RUN pip install --no-cache-dir -r requirements.txt
COPY packages .
USER nobody
CMD ["python", "-m", "ghatta_edge", "bridge"]
