/** A `fetch` that reports how much of the body has been sent, which only XMLHttpRequest can tell. */
export function progressFetch(onProgress: (share: number) => void): typeof fetch {
  return (url, { method = 'GET', headers, body, signal } = {}) =>
    new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const request = new XMLHttpRequest();
      request.open(method, `${url}`);
      for (const [name, value] of new Headers(headers)) request.setRequestHeader(name, value);
      request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
      request.onload = () => resolve(new Response(request.responseText, { status: request.status }));
      request.onerror = request.onabort = () => reject(new Error('the connection broke'));
      signal?.addEventListener('abort', () => request.abort());
      request.send(body as Blob);
    });
}
