<template>
  <span hidden></span>
</template>
<script>
module.exports = {
  mounted() {
    this.answer();
  },
  watch: {
    beat() {
      this.answer();
    },
  },
  methods: {
    answer() {
      setTimeout(() => this.tell(this.beat));
    },
  },
};
</script>
