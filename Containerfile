# The proxy, without root. docs/proxy.md says how to run it.
FROM debian:13-slim AS build
COPY . /source
RUN /source/run package

FROM debian:13-slim
COPY --from=build /source/build/eascal_*.deb /tmp/
RUN apt-get update -qq \
    && DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends /tmp/eascal_*.deb \
    && rm -r /tmp/eascal_*.deb /var/lib/apt/lists/* \
    && useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin eascal \
    && install -d -o eascal -m 700 /var/lib/eascal
USER 10001
ENV EASCAL_LISTEN=:8080 EASCAL_STATE=/var/lib/eascal/state.db
VOLUME /var/lib/eascal
EXPOSE 8080
ENTRYPOINT ["eascal"]
CMD ["serve"]
