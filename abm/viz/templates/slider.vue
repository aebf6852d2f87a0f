<template>
  <input ref="range" class="abm-slider" type="range" :aria-label="label" :min="span[0]" :max="span[1]"
    :step="span[2]" :disabled="span[0] >= span[1]" @input="slide" @change="settle" />
</template>
<script>
const MILLISECONDS_BETWEEN_REPORTS = 250;

module.exports = {
  mounted() {
    this.follow();
  },
  updated() {
    this.follow();
  },
  watch: {
    value() {
      this.$nextTick(this.follow);
    },
  },
  methods: {
    // While it is dragged, late answers from the server must not pull it back.
    follow() {
      if (!this.dragged) this.$refs.range.value = this.value;
    },
    slide() {
      this.dragged = true;
      this.timer ||= setTimeout(this.report, MILLISECONDS_BETWEEN_REPORTS);
    },
    settle() {
      this.dragged = false;
      this.report();
    },
    report() {
      this.timer = clearTimeout(this.timer);
      this.tell(Number(this.$refs.range.value));
    },
  },
};
</script>
