<template>
  <input class="abm-file" type="file" :aria-label="label" @change="read" />
</template>
<script>
module.exports = {
  methods: {
    read({ target }) {
      const [file] = target.files;
      if (!file) return;
      if (file.size > this.largest) return this.tell({ name: file.name, content: null });
      const reader = new FileReader();
      reader.onload = () => {
        this.tell({ name: file.name, content: reader.result.split(";base64,")[1] || "" });
        target.value = ""; // or the same file, once mended, could not be chosen again
      };
      reader.readAsDataURL(file);
    },
  },
};
</script>
