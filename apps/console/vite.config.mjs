import { fileURLToPath } from 'node:url';
import react from '@vitejs/plugin-react';
import { defineConfig } from 'vite';

const fromRoot = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

export default defineConfig({
  base: '/console/',
  plugins: [react()],
  resolve: { alias: [{ find: /^#(\w+)\//, replacement: fromRoot('libs/$1/src/') }] },
  build: {
    outDir: fromRoot('dist/console'),
    emptyOutDir: true,
    license: { fileName: 'assets/licenses.md' },
    chunkSizeWarningLimit: 1000,
  },
  // For `npm run dev:console`, beside `npm start`.
  server: { proxy: { '^/(api|v1\\.0|v2\\.0)/': 'http://127.0.0.1:8070' } },
});
