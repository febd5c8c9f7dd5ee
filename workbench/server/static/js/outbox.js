// Changes on their way to the server. They go in the order in which they were made, and none waits on the screen.
import { post } from "./api.js";
import { button, plural, put } from "./dom.js";
import { Kept, warnOnLeaving } from "./kept.js";

const RETRY_MILLISECONDS = 2000;
/** The server has understood these, so asking again would not help. */
const REFUSALS = [400, 404, 413];

// This tab's alone: days later, an old change could undo newer ones.
const unsent = new Kept("outbox", [], ["sessionStorage"]);
/** Who waits for each of them. Nobody does for those from before a reload. */
const waiting = unsent.value.map(() => null);
const refused = [];
let sending;
let retry;

function report(trouble) {
  const close = () => {
    refused.length = 0;
    report(trouble);
  };
  const stuck = trouble && `${plural(waiting.length, "change")} not saved yet, and will be sent again. ${trouble} `;
  const lost = refused.length > 0 && [refused, button("Close", close, { class: "quiet" })];
  put(document.getElementById("unsent"), stuck, lost).hidden = !(stuck || lost);
}

async function drain() {
  clearTimeout(retry);
  while (waiting.length) {
    const { path, body, about } = unsent.value[0];
    const error = await post(path, body).then(
      () => null,
      (failure) => failure,
    );
    if (error && !REFUSALS.includes(error.status)) {
      retry = setTimeout(flush, RETRY_MILLISECONDS);
      return report(error.message);
    }
    if (error) refused.push(`Not saved: ${about}. ${error.message} `);
    unsent.value = unsent.value.slice(1);
    waiting.shift()?.(!error);
    report();
  }
}

/** Settles when all has been sent, or when the server cannot take it now. What is read afterwards has the changes. */
export const flush = () => (sending ??= drain().finally(() => (sending = null)));

/** Gives whether the server took the change. A reload may repeat it, so it must do no harm twice. */
export function submit(path, body, about) {
  unsent.value = [...unsent.value, { path, body, about }];
  const answered = new Promise((settle) => waiting.push(settle));
  flush();
  return answered;
}

warnOnLeaving(() => waiting.length > 0);
