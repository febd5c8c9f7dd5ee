// Requests to the server. A failure is thrown, and main.js shows it.

async function request(path, parameters, options) {
  // Built from the origin, since fetch refuses an address that holds a password.
  const address = `${location.origin}${location.pathname}api/${path}?${new URLSearchParams(parameters)}`;
  const response = await fetch(address, options).catch(() => {
    throw new Error("The server does not answer. Is “gecmine serve” still running?");
  });
  if (!response.ok) throw new Error(await response.text());
  document.getElementById("problem").hidden = true;
  return response.status === 204 ? null : response.json();
}

export const get = (path, parameters = {}) => request(path, parameters);
export const remove = (path, parameters) => request(path, parameters, { method: "DELETE" });
export const post = (path, body) =>
  request(path, {}, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

/** Wraps `load` so that `show` never gets an answer that a later call has overtaken. */
export function latest(load, show) {
  let calls = 0;
  return async (...values) => {
    const call = ++calls;
    const answer = await load(...values);
    if (call === calls) show(answer);
  };
}

export function debounced(action, milliseconds) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(action, milliseconds);
  };
}
