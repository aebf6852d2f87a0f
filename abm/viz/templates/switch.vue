<template>
  <div class="abm-switch" role="group" :aria-label="label">
    <button v-for="[name, words] in items" :key="name" :aria-pressed="String(name === value)"
      @click="tell(name)">{{ words }}</button>
  </div>
</template>
