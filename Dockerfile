FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN scripts/build-static /paydouble

FROM scratch
COPY --from=build /paydouble /paydouble
USER 65534:65534
ENV PAYDOUBLE_HOST=0.0.0.0 PAYDOUBLE_PORT=4000
EXPOSE 4000
HEALTHCHECK --interval=2s --timeout=5s --retries=5 CMD ["/paydouble", "health"]
ENTRYPOINT ["/paydouble"]
