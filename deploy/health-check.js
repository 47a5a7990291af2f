// The image's health check: exits with 0 if the service is ready, on whichever address and port it was given.
import { readFile } from 'node:fs/promises';

const { ORTHANT_URL_FILE, ORTHANT_PORT, PORT } = process.env;
// The file is missing if the container has nowhere to write.
const port = [ORTHANT_PORT, PORT].find((text) => /^\d+$/.test(text)) ?? 8080;
const url = await readFile(ORTHANT_URL_FILE, 'utf8').catch(() => `http://127.0.0.1:${port}`);
const response = await fetch(`${url.trim()}/readyz`).catch(() => undefined);
process.exit(response?.ok ? 0 : 1);
