# Build from the repository's root, as docker-compose.yml does.
FROM node:24.23.0-alpine AS build
WORKDIR /source
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY scripts scripts
COPY src src
RUN npm run build:js

FROM node:24.23.0-alpine
WORKDIR /app
COPY --from=build /source/node_modules/@opentelemetry/api node_modules/@opentelemetry/api
COPY --from=build /source/package.json node_modules/otel-heap-guardian/
COPY --from=build /source/dist node_modules/otel-heap-guardian/dist
COPY examples/leak-lab ./
USER node
CMD ["node", "--import", "otel-heap-guardian/register", "server.js"]
