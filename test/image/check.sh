#!/usr/bin/env bash
# Builds the Dockerfile and runs the image with buildah, which needs root but no Docker engine.
# The base image is a stand-in made of this machine's Node, so no image registry is needed either.
set -euo pipefail
cd "$(dirname "$0")/../.."

scratch=$(mktemp -d)
export BUILDAH_ISOLATION=chroot
image() { buildah --root "$scratch/images" --runroot "$scratch/run" --storage-driver vfs "$@"; }
server=
cleanup() {
  [ -z "$server" ] || kill -9 "$server" 2>/dev/null || true
  wait
  rm -rf "$scratch"
}
trap cleanup EXIT
expect() {
  [ "$2" = "$3" ] || { echo "not ok - $1: got '$2', wanted '$3'"; cat "$scratch/log"; exit 1; } >&2
  echo "ok - $1"
}

make_base() {
  local base root program
  base=$(image from scratch)
  root=$(image mount "$base")
  mkdir -p "$root"/{etc,root,usr/bin,usr/local/bin,usr/lib}
  install -d -m 1777 "$root/tmp"
  ln -s usr/bin "$root/bin"
  for program in node sh env chmod ln install; do
    cp -L "$(type -P "$program")" "$root/usr/bin/"
    ldd "$root/usr/bin/$program" | grep -o '/[^ ]*' | xargs cp -L --parents -t "$root"
  done
  cp -r "$(dirname "$(dirname "$(readlink -f "$(type -P npm)")")")" "$root/usr/lib/npm"
  ln -s ../lib/npm/bin/npm-cli.js "$root/usr/bin/npm"
  printf 'root:x:0:0::/root:/bin/sh\nnode:x:1000:1000::/tmp:/bin/sh\n' >"$root/etc/passwd"
  printf 'root:x:0:\nnode:x:1000:\n' >"$root/etc/group"
  printf 'registry=%s\nprefer-offline=true\naudit=false\n' "$(npm config get registry)" >"$root/root/.npmrc"
  if [ -f "${NODE_EXTRA_CA_CERTS:-}" ]; then
    cp "$NODE_EXTRA_CA_CERTS" "$root/etc/ca.pem"
    echo 'cafile=/etc/ca.pem' >>"$root/root/.npmrc"
  fi
  image config --env PATH=/usr/local/bin:/usr/bin "$base"
  image commit --quiet --rm "$base" stand-in >/dev/null
}

make_base
image bud --quiet --format docker --build-arg BASE_IMAGE=localhost/stand-in \
  --volume "$(npm config get cache):/root/.npm" --tag orthant . >"$scratch/log" 2>&1 || { cat "$scratch/log"; exit 1; }
container=$(image from localhost/orthant)
root=$(image mount "$container")

# The volume starts as a copy of the image's folder, as Docker makes it.
cp -a "$root/data" "$scratch/data"
chmod 755 "$scratch"
free_port() { node -e 'const s = net.createServer().listen(0, "127.0.0.1", () => { console.log(`${s.address().port}`); s.close(); })'; }
port=$(free_port)
inside=(run --volume "$scratch/data:/data" --env "PORT=$port")
setting() { image inspect --type image orthant | node -p "JSON.parse(fs.readFileSync(0)).Docker.config.$1"; }
read -ra command <<<"$(setting Entrypoint[0]) $(setting Cmd[0])"
health=$(setting 'Healthcheck.Test.at(-1)')
healthy() { image "${inside[@]}" "$container" node "$health" </dev/null; }
ask() { curl -sS -H 'Authorization: Bearer image-check-0123456789' "http://127.0.0.1:$port/v1/datasets/zips/$1" "${@:2}"; }

start() {
  image "${inside[@]}" --env ORTHANT_TOKEN=image-check-0123456789 "$container" "${command[@]}" "$@" </dev/null >"$scratch/log" 2>&1 &
  for _ in $(seq 60); do healthy 2>/dev/null && break || sleep 0.5; done
  server=$(grep -o -m 1 '"pid":[0-9]*' "$scratch/log" | cut -d: -f2)
}

expect 'it runs as a user other than root' "$(image run "$container" node -p 'process.getuid()')" 1000
expect 'it has production dependencies only' "$(ls "$root/app/node_modules" | grep -cxE 'typescript|tap|fastify')" 1
expect 'it is unhealthy before it serves' "$(healthy 2>/dev/null && echo yes || echo no)" no
refusal=$(image "${inside[@]}" "$container" "${command[@]}" </dev/null 2>&1 || true)
expect 'it refuses to start open to all' "$(grep -c -m 1 allow-anonymous <<<"$refusal")" 1

start
expect 'its health check passes' "$(healthy && echo yes)" yes
ask 'points?key=zip_code' -T node_modules/vega-datasets/data/zipcodes.csv >/dev/null
expect 'it answers' "$(ask 'count?latitude=40..41&longitude=-75..-73')" '{"count":995}'
kill -9 "$server"
wait || true
port=$(free_port)
start --port "$port"
expect 'its health check follows --port' "$(healthy && echo yes)" yes
expect 'its volume outlives kill -9' "$(ask 'count?latitude=40..41&longitude=-75..-73')" '{"count":995}'
kill "$server"
server=
wait $! && stopped=0 || stopped=$?
expect 'it stops cleanly' "$stopped" 0
