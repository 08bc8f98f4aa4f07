// Keeps the view in the address, as in `#pass=dead-code.2&line=14`, for reloading, going back and sending to others.
//
// Anybody can write a fragment. Its words are only looked up, or put into the search box; what is unknown is ignored.

const SETTLING_TIME = 200; // in milliseconds; a key that is held down makes one entry of the history, not a hundred

const address = {
  timer: 0,
  shown: "", // the fragment of the view that the current entry of the history stands for

  // `describe` gives the view as an object of strings, and `restore` takes it back as URLSearchParams.
  build(describe, restore) {
    this.describe = describe;
    const load = () => {
      restore(new URLSearchParams(location.hash.slice(1)));
      clearTimeout(this.timer);
      this.shown = this.fragment();
    };
    addEventListener("hashchange", load);
    load();
  },

  fragment() {
    return `#${new URLSearchParams(Object.entries(this.describe()).filter(([, value]) => value))}`;
  },

  save() {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      if (this.fragment() === this.shown) return;
      this.shown = this.fragment();
      history.pushState(null, "", this.shown);
    }, SETTLING_TIME);
  },
};
