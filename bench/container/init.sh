#!/bin/busybox sh
# The virtual machine's only process. It runs one case of app.js in a container-like cgroup, and prints how it ended.
# The kernel hands it CGROUP, CASE and LIMIT_BYTES from its command line.
/bin/busybox --install -s /bin
export PATH=/bin
mount -t devtmpfs dev /dev
exec </dev/null >/dev/console 2>&1
mount -t proc proc /proc
ip link set lo up
# As with an image that other containers use too, the cache of Node's own file is not charged to this one.
cat /bin/node >/dev/null

# The limit is on the pod, and the process is in a container below it.
if [ "$CGROUP" = v1 ]; then
  mount -t cgroup -o memory cgroup /cgroups
  mkdir -p /cgroups/pod/app
  echo "$LIMIT_BYTES" >/cgroups/pod/memory.limit_in_bytes
  mount --bind /cgroups/pod/app /sys/fs/cgroup/memory
else
  mount -t cgroup2 cgroup2 /cgroups
  mkdir -p /cgroups/pod/app
  echo +memory >/cgroups/cgroup.subtree_control
  echo +memory >/cgroups/pod/cgroup.subtree_control
  echo "$LIMIT_BYTES" >/cgroups/pod/memory.max
fi
# Here, as in version 1 above, the process sees its own cgroup alone. Version 2 then gives no hint of the limit.
if [ "$CGROUP" = v2-stated ]; then
  mount --bind /cgroups/pod/app /sys/fs/cgroup
  export HEAP_GUARDIAN_CONTAINER_LIMIT_BYTES="$LIMIT_BYTES"
fi

cd /app || exit
# The heap's own limit lies beyond the container's, so that the kernel is what ends a leak.
OTEL_METRICS_EXPORTER=none sh -c 'echo $$ >/cgroups/pod/app/cgroup.procs
  exec node --max-old-space-size=1024 --import otel-heap-guardian/register app.js "$CASE" "$LIMIT_BYTES"'
echo "RESULT {\"exitCode\": $?, \"oomKills\": $(awk '/^oom_kill /{print $2}' /proc/vmstat)}"
reboot -f
