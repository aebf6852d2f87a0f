<template>
  <span hidden></span>
</template>
<script>
module.exports = {
  mounted() {
    // A duplicated tab inherits the storage too, but must get an economy of its own.
    const reloaded = performance.getEntriesByType("navigation")[0]?.type === "reload";
    this.tell((reloaded && sessionStorage.getItem("abm-ticket")) || "");
  },
  watch: {
    ticket() {
      sessionStorage.setItem("abm-ticket", this.ticket);
    },
  },
};
</script>
