ARG BASE_IMAGE=node:24-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY scripts scripts
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM ${BASE_IMAGE}
WORKDIR /app
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY package.json LICENSE deploy/health-check.js ./
RUN chmod +x dist/cli.js && ln -s /app/dist/cli.js /usr/local/bin/orthant && install -d -o node -g node /data

# The container listens on every address, so it starts only with ORTHANT_TOKEN or ORTHANT_ALLOW_ANONYMOUS set.
ENV NODE_ENV=production ORTHANT_HOST=0.0.0.0 ORTHANT_DATA_DIR=/data
# glibc returns freed arrays at once, which keeps the process nearer to its memory budget.
ENV MALLOC_MMAP_THRESHOLD_=131072
USER node
VOLUME /data
EXPOSE 8080
ENV ORTHANT_URL_FILE=/tmp/orthant-url
HEALTHCHECK --interval=15s --timeout=5s --start-period=60s CMD ["node", "/app/health-check.js"]
ENTRYPOINT ["orthant"]
CMD ["serve"]
