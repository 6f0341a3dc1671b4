// Browsers start no worker from a file:// page, so there the search runs in a hidden frame instead.
if (location.protocol === "file:") {
  window.Worker = class {
    #frame = Object.assign(document.createElement("iframe"), { hidden: true, srcdoc: "" });
    #loaded;

    constructor(url) {
      const src = new URL(url, location).href;
      this.#loaded = new Promise((resolve) => {
        this.#frame.onload = () => {
          const inner = this.#frame.contentWindow;
          inner.postMessage = (data) => this.onmessage?.({ data });
          const script = inner.document.createElement("script");
          inner.document.head.append(Object.assign(script, { src, onload: () => resolve(inner) }));
        };
      });
      document.body.append(this.#frame);
    }

    postMessage(data) {
      const copy = structuredClone(data);
      this.#loaded.then((inner) => inner.dispatchEvent(new MessageEvent("message", { data: copy })));
    }

    terminate() {
      this.#frame.remove();
    }
  };
}
