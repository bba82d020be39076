import type { FastifyRequest } from 'fastify';
import { z } from 'zod';

const TYPES = [
  'INVALID_REQUEST',
  'ILLEGAL_STATE',
  'NOT_FOUND',
  'INVALID_CONFIGURATION',
  'RUNTIME_FAILURE',
  'SHADOW_UPDATE',
  'FORBIDDEN_REQUEST',
] as const;

export const adminError = z.object({ type: z.enum(TYPES), message: z.string() });

const BY_STATUS: Record<number, (typeof TYPES)[number]> = {
  401: 'FORBIDDEN_REQUEST',
  403: 'FORBIDDEN_REQUEST',
  404: 'NOT_FOUND',
  409: 'ILLEGAL_STATE',
  429: 'FORBIDDEN_REQUEST',
  500: 'RUNTIME_FAILURE',
};

export function toAdminError({
  status,
  type,
  message,
}: {
  status: number;
  type: string;
  message: string;
}): z.infer<typeof adminError> {
  return {
    type: TYPES.find((known) => known === type) ?? BY_STATUS[status] ?? 'INVALID_REQUEST',
    message,
  };
}

/** The conventions answer this with the login page, and 200. */
export class SessionExpired extends Error {}

export function isForm(headers: FastifyRequest['headers']): boolean {
  return /^application\/x-www-form-urlencoded\b/i.test(headers['content-type'] ?? '');
}

/** Whether a person has just sent the login page's form, and would not know what to do with JSON. */
export function isBrowserLogin({ method, routeOptions, headers }: FastifyRequest): boolean {
  return (
    method === 'POST' &&
    routeOptions.url === '/api/v1/session' &&
    isForm(headers) &&
    !!headers.accept?.startsWith('text/html')
  );
}

const asText = (text: string): string =>
  text.replace(/[&<>]/g, (each) => `&#${each.charCodeAt(0)};`);

export const loginPage = (news: string): string => `<!doctype html>
<html lang="en">
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>Log in to Headroom</title>
  <h1>Log in to Headroom</h1>
  <p>${asText(news)}</p>
  <form method="post" action="/api/v1/session">
    <p><label>User <input name="username" autocomplete="username" required></label></p>
    <p><label>Password <input name="password" type="password" autocomplete="current-password" required></label></p>
    <button>Log in</button>
  </form>
</html>
`;
