// A browser starts no worker from a page on disk, so the search then runs in a hidden frame.
// The theme looks for this file's name, and would otherwise fetch such a script from the web.
if (location.protocol === "file:") {
  window.Worker = class extends EventTarget {
    constructor(url) {
      super();
      const frame = Object.assign(document.createElement("iframe"), {
        hidden: true,
        srcdoc: `<script src="${url}"></script>`,
      });
      this.inner = new Promise((resolve) => {
        frame.onload = () => {
          frame.contentWindow.postMessage = (data) => this.dispatchEvent(new MessageEvent("message", { data }));
          resolve([frame.contentWindow]);
        };
      });
      document.body.append(frame);
    }

    postMessage(data) {
      this.inner.then(([inner]) => inner.dispatchEvent(new MessageEvent("message", { data })));
    }
  };
}
