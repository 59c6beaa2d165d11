FROM node:24-slim
WORKDIR /app
COPY . .
RUN npm ci
ENV HOST=0.0.0.0
USER node
EXPOSE 4000
ENTRYPOINT ["node", "dist/src/cli/main.js"]
CMD ["serve"]
