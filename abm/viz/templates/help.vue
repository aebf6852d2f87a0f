<template>
  <div v-show="words" class="abm-help" role="tooltip" :style="place">{{ words }}</div>
</template>
<script>
const NAMED = "h3, th, .abm-sheet td, .abm-numbers td:first-child, .abm-key span, .abm-figures span, " +
  ".v-input, .v-tab, button, input[type=range]";
const MILLISECONDS_BEFORE_HELP = 400;
const plain = (text) => ` ${text.toLowerCase().replace(/[^\p{L}\p{N}▶]+/gu, " ").trim()} `;

module.exports = {
  data: () => ({ words: "", place: {} }),
  mounted() {
    this.listeners = { mouseover: this.offer, focusin: this.offer, keydown: this.hide, click: this.hide };
    for (const [event, listener] of Object.entries(this.listeners)) document.addEventListener(event, listener, true);
  },
  beforeDestroy() {
    for (const [event, listener] of Object.entries(this.listeners)) document.removeEventListener(event, listener, true);
  },
  methods: {
    hide() {
      clearTimeout(this.timer);
      this.words = "";
    },
    offer({ target }) {
      this.hide();
      const named = target.closest?.(".abm") && target.closest(NAMED);
      if (named) this.timer = setTimeout(() => this.explain(named), MILLISECONDS_BEFORE_HELP);
    },
    // The terms come longest first, so "capital ratio" is found before "capital".
    explain(named) {
      const text = plain(named.getAttribute("aria-label") || (named.querySelector("label") || named).textContent);
      const found = this.terms.find(([term]) => text.includes(` ${term} `) || text.includes(` ${term}s `));
      if (!found || !named.isConnected) return;
      const box = named.getBoundingClientRect();
      const frame = this.$el.parentElement.closest(".abm").getBoundingClientRect();
      const left = Math.max(4, Math.min(box.left - frame.left, frame.width - 304));
      this.place = { left: `${left}px`, top: `${box.bottom - frame.top + 4}px` };
      this.words = found[1];
    },
  },
};
</script>
