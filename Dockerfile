# An init container that recovers a server's files before it starts; see docs/install.md.
FROM maven:3-eclipse-temurin-17 AS build
WORKDIR /src
COPY . .
RUN mvn -B -q -Dmaven.test.skip package \
    && mkdir /opt/rdbkit \
    && tar -xzf cli/target/rdbkit-*-linux-*.tar.gz -C /opt/rdbkit --strip-components=1

FROM debian:12-slim
COPY --from=build /opt/rdbkit /opt/rdbkit
ENV PATH=/opt/rdbkit/bin:$PATH
# The first run writes the class-data archive, which the read-only container could not.
RUN rdbkit --version
# The user of the Redis and Valkey images, who owns the files.
USER 999:999
WORKDIR /data
ENTRYPOINT ["rdbkit"]
CMD ["recover", "/data"]
