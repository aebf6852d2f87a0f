<template>
  <div class="abm-linked">
    <table :aria-label="label">
      <tr>
        <th v-for="(words, at) in header" :aria-sort="order && order[0] === at ? order[1] : null">
          <button v-if="order" @click="tell({ sort: at })">{{ words }}</button>
          <template v-else>{{ words }}</template>
        </th>
      </tr>
      <tr v-for="[id, name, ...cells] in rows">
        <td><button @click="tell({ open: id })">{{ name }}</button></td>
        <td v-for="cell in cells">
          <svg v-if="cell.line" viewBox="-2 -2 104 24" role="img" :aria-label="cell.words">
            <polyline v-if="cell.limit" class="limit" :points="cell.limit" />
            <polyline :points="cell.line" />
          </svg>
          <template v-else>{{ cell }}</template>
        </td>
      </tr>
    </table>
  </div>
</template>
