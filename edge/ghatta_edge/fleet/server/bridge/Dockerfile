FROM python:3.11-slim
WORKDIR /src
COPY pyproject.toml README.md ./
COPY firmware firmware
COPY sim sim
COPY edge edge
COPY hil hil
RUN pip install --no-cache-dir .
USER nobody
CMD ["ghatta", "bridge"]
