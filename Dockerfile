FROM python:3.11-slim AS build
WORKDIR /source
RUN python -m venv /opt/mocolab
COPY . .
RUN /opt/mocolab/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
COPY --from=build /opt/mocolab /opt/mocolab
# A new volume takes the owner of the folder that it is mounted on.
RUN useradd --create-home --uid 10001 mocolab && install -d -o mocolab /secrets /cache
ENV PATH=/opt/mocolab/bin:$PATH MOCOLAB_CACHE=/cache
USER mocolab
WORKDIR /home/mocolab
CMD ["mocolab", "--help"]
