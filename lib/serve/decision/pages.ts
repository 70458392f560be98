// The responses that are not files, with serve-static's markup. Each fills the head and gives the body.
import { Buffer } from 'node:buffer';
import { STATUS_CODES } from 'node:http';

import escapeHtml from 'escape-html';

import type { Head } from './exchange.js';

function page(head: Head, status: number, title: string, text: string, location?: string): string {
  const top = ['<head>', '<meta charset="utf-8">', `<title>${title}</title>`, '</head>'];
  const body = ['<body>', `<pre>${escapeHtml(text)}</pre>`, '</body>'];
  const html = ['<!DOCTYPE html>', '<html lang="en">', ...top, ...body, '</html>', ''].join('\n');
  head.statusCode = status;
  head.setHeader('Content-Type', 'text/html; charset=UTF-8');
  head.setHeader('Content-Length', Buffer.byteLength(html));
  head.setHeader('Content-Security-Policy', "default-src 'none'");
  head.setHeader('X-Content-Type-Options', 'nosniff');
  if (location !== undefined) head.setHeader('Location', location);
  return html;
}

export function redirectPage(head: Head, location: string): string {
  return page(head, 301, 'Redirecting', `Redirecting to ${location}`, location);
}

/** Says nothing of the cause, which may name a path. Of the head's `names`, a file's are dropped. */
export function errorPage(head: Head, status: number, names: readonly string[]): string {
  for (const name of names) {
    const describesFile = /^(?:content-|etag$|last-modified$|cache-control$|accept-ranges$)/.test(
      name,
    );
    if (describesFile && !(status === 416 && name === 'content-range')) head.removeHeader(name);
  }
  return page(head, status, 'Error', STATUS_CODES[status] ?? String(status));
}

export function refuseMethod(head: Head): void {
  head.statusCode = 405;
  head.setHeader('Allow', 'GET, HEAD');
  head.setHeader('Content-Length', '0');
}
