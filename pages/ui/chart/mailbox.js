// Holds the messages that Python sends to the chart; scrubber.py lists their kinds.
//
// Each message comes by a component of its own, and Streamlit runs those in no fixed order. One may
// come before the chart has its solution path. One about an old path may even come again after those
// about the new path, if Streamlit remounts a leftover of the previous run. So messages are filed
// under the token of their path, where those of another path cannot replace them.

// The messages of so many paths are kept. Those that came first are dropped.
const MOST_PATHS = 3;

/** The latest message of each kind about the path with this token, as an object by kind. */
function messagesAbout(token) {
  return window.idetectMessages?.get(token) ?? {};
}

/** Files a message, which is an object or a block of bytes, and tells the chart that shows its path. */
function deliver(kind, message) {
  const { token } = message instanceof Uint8Array ? readHeader(message) : message;
  window.idetectMessages ??= new Map();
  const byToken = window.idetectMessages;
  byToken.set(token, { ...messagesAbout(token), [kind]: message });
  if (byToken.size > MOST_PATHS) {
    const [oldest] = byToken.keys();
    byToken.delete(oldest);
  }
  for (const { scrubber } of document.querySelectorAll(".scrubber")) {
    if (scrubber?.header?.token === token) scrubber.receive();
  }
}
