import { STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import { codeOf } from '#platform/errors';

const FAULTS: Record<string, [status: number, message: string]> = {
  HPE_HEADER_OVERFLOW: [431, 'The URL and the headers may have 16 KiB together.'],
  ERR_HTTP_REQUEST_TIMEOUT: [408, 'The request did not arrive in time.'],
};

/** Answers what is not even HTTP. Its path is unknown, so the body has the fields of every API's errors. */
export function refuseUnreadable(error: Error, socket: Socket): void {
  if (socket.writable && codeOf(error) !== 'ECONNRESET') {
    const [code, message] = FAULTS[codeOf(error) ?? ''] ?? [400, 'The request is not valid HTTP.'];
    const title = STATUS_CODES[code];
    const body = JSON.stringify({
      type: 'INVALID_REQUEST',
      message,
      error: { type: 'BadRequestError', code, message, details: '' },
      title,
      description: message,
      code,
    });
    const headers = `Content-Type: application/json\r\nContent-Length: ${body.length}\r\nConnection: close`;
    socket.write(`HTTP/1.1 ${code} ${title}\r\n${headers}\r\n\r\n${body}`);
  }
  socket.destroy(error);
}
