// Requests to the server. A failure is thrown, and main.js shows it.

async function send(path, parameters, options) {
  // Built from the origin, since fetch refuses an address that holds a password.
  const address = `${location.origin}${location.pathname}api/${path}?${new URLSearchParams(parameters)}`;
  const response = await fetch(address, options).catch(() => {
    throw new Error("The server does not answer. Is “gecmine serve” still running?");
  });
  if (!response.ok) throw Object.assign(new Error(await response.text()), { status: response.status });
  document.getElementById("problem").hidden = true;
  return response;
}

const posting = (body) => ({ method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

export const get = async (path, parameters = {}) => (await send(path, parameters)).json();
export const remove = (path, parameters) => send(path, parameters, { method: "DELETE" }).then(() => null);
export const post = async (path, body) => (await send(path, {}, posting(body))).json();

/** Has the browser save an answer as `name`. A link would save an error too. */
export async function download(name, path, { parameters = {}, body }) {
  const response = await send(path, parameters, body && posting(body));
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Wraps `load` so that `show` never gets an answer that a later call has overtaken. */
export function latest(load, show) {
  let calls = 0;
  return async (...values) => {
    const call = ++calls;
    const answer = await load(...values);
    if (call === calls) show(answer);
  };
}

/** Like `latest`, but one call runs at a time, and a burst of them is answered by one more. So it never starves. */
export function refreshing(load) {
  let running = false;
  let again = false;
  return async () => {
    again = true;
    if (running) return;
    running = true;
    try {
      while (again) {
        again = false;
        await load();
      }
    } finally {
      running = false;
    }
  };
}

export function debounced(action, milliseconds) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(action, milliseconds);
  };
}
