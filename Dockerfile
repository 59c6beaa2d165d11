FROM node:24-slim AS build
WORKDIR /build
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY . .
# Packing builds, and keeps only the files that package.json lists.
RUN npm pack --loglevel=warn && tar -xzf tokenkeep-*.tgz

FROM node:24-slim AS dependencies
WORKDIR /dependencies
COPY package.json package-lock.json .npmrc ./
# The embedded PostgreSQL is among the optional packages.
RUN npm ci --omit=dev --omit=optional --ignore-scripts --no-audit --no-fund

FROM node:24-slim
WORKDIR /app
# Root owns the files, so the gateway cannot change its own code.
COPY --from=dependencies /dependencies/node_modules node_modules
COPY --from=build /build/package .
ENV HOST=0.0.0.0 PORT=4000
# The base image's "node" user, by number so that Kubernetes can tell that it is not root.
USER 1000:1000
EXPOSE 4000
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT}/readyz`).then((reply) => process.exit(reply.ok ? 0 : 1), () => process.exit(1))"]
# No shell and no npm in between, so SIGTERM reaches the gateway and requests can finish.
ENTRYPOINT ["node", "dist/src/cli/main.js"]
CMD ["serve"]
