// The two responses that are not files. Their markup is what serve-static's clients get today.
import { Buffer } from 'node:buffer';
import { type ServerResponse, STATUS_CODES } from 'node:http';

import escapeHtml from 'escape-html';

function sendPage(
  res: ServerResponse,
  status: number,
  title: string,
  text: string,
  location?: string,
): void {
  const head = ['<head>', '<meta charset="utf-8">', `<title>${title}</title>`, '</head>'];
  const body = ['<body>', `<pre>${escapeHtml(text)}</pre>`, '</body>'];
  const page = ['<!DOCTYPE html>', '<html lang="en">', ...head, ...body, '</html>', ''].join('\n');
  res.statusCode = status;
  res.setHeader('Content-Type', 'text/html; charset=UTF-8');
  res.setHeader('Content-Length', Buffer.byteLength(page));
  res.setHeader('Content-Security-Policy', "default-src 'none'");
  res.setHeader('X-Content-Type-Options', 'nosniff');
  if (location !== undefined) res.setHeader('Location', location);
  res.end(page);
}

export function sendRedirect(res: ServerResponse, location: string): void {
  sendPage(res, 301, 'Redirecting', `Redirecting to ${location}`, location);
}

/** Says nothing of the cause, which may name a path. Headers that describe a file are dropped. */
export function sendError(res: ServerResponse, status: number): void {
  for (const name of res.getHeaderNames()) {
    const describesFile = /^(?:content-|etag$|last-modified$|cache-control$|accept-ranges$)/.test(
      name,
    );
    if (describesFile && !(status === 416 && name === 'content-range')) res.removeHeader(name);
  }
  sendPage(res, status, 'Error', STATUS_CODES[status] ?? String(status));
}
