<script setup>
const rows = makeRows(useRoute().params.id);
</script>

<template>
  <p>{{ rows.length }} in stock</p>
</template>
