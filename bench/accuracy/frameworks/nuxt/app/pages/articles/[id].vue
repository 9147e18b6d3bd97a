<script setup>
const seen = useTrail(useRoute().params.id);
</script>

<template>
  <p>{{ seen }} seen</p>
</template>
