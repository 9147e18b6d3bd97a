<script>
  let { data } = $props();
</script>

<p>{data.count}</p>
