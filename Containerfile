# docs/service.md says how to build and run this.
FROM python:3.12-slim

COPY pyproject.toml constraints.txt README.md LICENSE /source/
COPY src /source/src
COPY docs /source/docs
RUN pip install --no-cache-dir -c /source/constraints.txt '/source[sso]' \
    && useradd --system --create-home --home-dir /data kerbwork

# The home folder is the volume, so the compiled searches outlast the container too.
USER kerbwork
VOLUME /data
EXPOSE 8765
ENTRYPOINT ["kerbwork"]
CMD ["serve", "/data/workspace", "--host", "0.0.0.0"]
