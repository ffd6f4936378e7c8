# shellcheck shell=bash
# Written by packaging/regenerate; do not edit.
_rdbkit() {
  local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} subcommand words=
  case ${1##*/} in
    *-check-aof | *-check-rdb) subcommand=check-${1##*-} ;;
    *) if ((COMP_CWORD > 1)); then subcommand=${COMP_WORDS[1]}; fi ;;
  esac
  case $subcommand:$previous:$word in
    :* | help:help:*) words='recover restore check-aof check-rdb rewrite convert inspect diff serve --help --version' ;;
    recover:--backup:*) words='' ;;
    recover:--use:*) words='' ;;
    recover:--max-loss:*) words='' ;;
    recover:--target:*) words='redis-2.8 redis-3.0 redis-3.2 redis-4.0 redis-5.0 redis-6.0 redis-6.2 redis-7.0 redis-7.2 redis-7.4 redis-8.0 redis-8.2 redis-8.4 redis-8.6 redis-8.8 redis-8.10 valkey-7.2 valkey-8.0 valkey-8.1 valkey-9.0 valkey-9.1' ;;
    recover:*:-*) words='--config --backup --use --consistent --max-loss --target -y --yes --dry-run --json --undo --debug -h --help' ;;
    restore:--into:*) words='' ;;
    restore:--until-time:*) words='' ;;
    restore:--until-offset:*) words='' ;;
    restore:--skip-command:*) words='' ;;
    restore:--skip-offset:*) words='' ;;
    restore:--skip-deletes:*) words='' ;;
    restore:--skip-between:*) words='' ;;
    restore:--skip-match:*) words='' ;;
    restore:--skip-exclude:*) words='' ;;
    restore:--skip-db:*) words='' ;;
    restore:--script-replay-time-limit:*) words='' ;;
    restore:--db:*) words='' ;;
    restore:--match:*) words='' ;;
    restore:--exclude:*) words='' ;;
    restore:--type:*) words='string list set zset hash stream array module opaque' ;;
    restore:--grep:*) words='' ;;
    restore:--exclude-grep:*) words='' ;;
    restore:--on-doubt:*) words='fail keep drop' ;;
    restore:--expiry:*) words='none set past' ;;
    restore:--min-memory:*) words='' ;;
    restore:--now:*) words='' ;;
    restore:--waive:*) words='' ;;
    restore:*:-*) words='--into --until-time --until-offset --skip-command --skip-offset --skip-deletes --skip-between --skip-match --skip-exclude --skip-db --script-replay-time-limit --config --db --match --exclude --keys --type --grep --exclude-grep --ignore-case --on-doubt --expiry --min-memory --drop-expired --drop-modules --now --overwrite --no-pause --save --undo --waive -y --yes --dry-run --json --debug -h --help' ;;
    check-aof:--truncate-to-timestamp:*) words='' ;;
    check-aof:--max-loss:*) words='' ;;
    check-aof:--target:*) words='redis-2.8 redis-3.0 redis-3.2 redis-4.0 redis-5.0 redis-6.0 redis-6.2 redis-7.0 redis-7.2 redis-7.4 redis-8.0 redis-8.2 redis-8.4 redis-8.6 redis-8.8 redis-8.10 valkey-7.2 valkey-8.0 valkey-8.1 valkey-9.0 valkey-9.1' ;;
    check-aof:--baseline:*) words='' ;;
    check-aof:--now:*) words='' ;;
    check-aof:*:-*) words='--json --strict --fix --discard-readable --truncate-to-timestamp --undo -y --yes --dry-run --max-loss --undo-dir --salvage -o --output --force --keep-partial --config --target --rules --together --baseline --junit --now --debug -h --help' ;;
    check-rdb:--target:*) words='redis-2.8 redis-3.0 redis-3.2 redis-4.0 redis-5.0 redis-6.0 redis-6.2 redis-7.0 redis-7.2 redis-7.4 redis-8.0 redis-8.2 redis-8.4 redis-8.6 redis-8.8 redis-8.10 valkey-7.2 valkey-8.0 valkey-8.1 valkey-9.0 valkey-9.1' ;;
    check-rdb:--baseline:*) words='' ;;
    check-rdb:--now:*) words='' ;;
    check-rdb:*:-*) words='--json --strict --salvage -o --output --force --keep-partial --config --target --rules --together --baseline --junit --now --debug -h --help' ;;
    rewrite:--until-time:*) words='' ;;
    rewrite:--until-offset:*) words='' ;;
    rewrite:--skip-command:*) words='' ;;
    rewrite:--skip-offset:*) words='' ;;
    rewrite:--skip-deletes:*) words='' ;;
    rewrite:--skip-between:*) words='' ;;
    rewrite:--skip-match:*) words='' ;;
    rewrite:--skip-exclude:*) words='' ;;
    rewrite:--skip-db:*) words='' ;;
    rewrite:--script-replay-time-limit:*) words='' ;;
    rewrite:--drop-module:*) words='' ;;
    rewrite:--to:*) words='rdb aof aof-dir resp' ;;
    rewrite:--target:*) words='redis-2.8 redis-3.0 redis-3.2 redis-4.0 redis-5.0 redis-6.0 redis-6.2 redis-7.0 redis-7.2 redis-7.4 redis-8.0 redis-8.2 redis-8.4 redis-8.6 redis-8.8 redis-8.10 valkey-7.2 valkey-8.0 valkey-8.1 valkey-9.0 valkey-9.1' ;;
    rewrite:--compress:*) words='zstd gzip' ;;
    rewrite:--rate:*) words='' ;;
    rewrite:--waive:*) words='' ;;
    rewrite:--db:*) words='' ;;
    rewrite:--match:*) words='' ;;
    rewrite:--exclude:*) words='' ;;
    rewrite:--type:*) words='string list set zset hash stream array module opaque' ;;
    rewrite:--grep:*) words='' ;;
    rewrite:--exclude-grep:*) words='' ;;
    rewrite:--on-doubt:*) words='fail keep drop' ;;
    rewrite:--expiry:*) words='none set past' ;;
    rewrite:--min-memory:*) words='' ;;
    rewrite:--now:*) words='' ;;
    rewrite:*:-*) words='--in-place --until-time --until-offset --skip-command --skip-offset --skip-deletes --skip-between --skip-match --skip-exclude --skip-db --script-replay-time-limit --drop-module --temp-dir -o --output --to --target --lossy --list-losses --compress --replace --force --keep-existing --dry-run --rate --waive --config --db --match --exclude --keys --type --grep --exclude-grep --ignore-case --on-doubt --expiry --min-memory --drop-expired --drop-modules --now --debug -h --help' ;;
    convert:--to:*) words='rdb aof aof-dir resp jsonl csv parquet' ;;
    convert:--target:*) words='redis-2.8 redis-3.0 redis-3.2 redis-4.0 redis-5.0 redis-6.0 redis-6.2 redis-7.0 redis-7.2 redis-7.4 redis-8.0 redis-8.2 redis-8.4 redis-8.6 redis-8.8 redis-8.10 valkey-7.2 valkey-8.0 valkey-8.1 valkey-9.0 valkey-9.1' ;;
    convert:--compress:*) words='zstd gzip' ;;
    convert:--rate:*) words='' ;;
    convert:--waive:*) words='' ;;
    convert:--rows:*) words='key element' ;;
    convert:--db:*) words='' ;;
    convert:--match:*) words='' ;;
    convert:--exclude:*) words='' ;;
    convert:--type:*) words='string list set zset hash stream array module opaque' ;;
    convert:--grep:*) words='' ;;
    convert:--exclude-grep:*) words='' ;;
    convert:--on-doubt:*) words='fail keep drop' ;;
    convert:--expiry:*) words='none set past' ;;
    convert:--min-memory:*) words='' ;;
    convert:--now:*) words='' ;;
    convert:--shift-expiry:*) words='now' ;;
    convert:--map-db:*) words='' ;;
    convert:--rename-prefix:*) words='' ;;
    convert:--on-conflict:*) words='fail first last' ;;
    convert:--mask:*) words='' ;;
    convert:--drop-module:*) words='' ;;
    convert:--split-by-slot:*) words='' ;;
    convert:*:-*) words='-o --output --to --target --lossy --list-losses --compress --replace --force --keep-existing --dry-run --rate --waive --rows --config --db --match --exclude --keys --type --grep --exclude-grep --ignore-case --on-doubt --expiry --min-memory --drop-expired --drop-modules --now --shift-expiry --no-expiry --map-db --rename-prefix --on-conflict --mask --mask-secret --drop-module --temp-dir --follow --split-by-db --split-by-slot --debug -h --help' ;;
    inspect:--top:*) words='' ;;
    inspect:--target:*) words='redis-2.8 redis-3.0 redis-3.2 redis-4.0 redis-5.0 redis-6.0 redis-6.2 redis-7.0 redis-7.2 redis-7.4 redis-8.0 redis-8.2 redis-8.4 redis-8.6 redis-8.8 redis-8.10 valkey-7.2 valkey-8.0 valkey-8.1 valkey-9.0 valkey-9.1' ;;
    inspect:--allocator:*) words='' ;;
    inspect:--key:*) words='' ;;
    inspect:--history:*) words='' ;;
    inspect:--at:*) words='' ;;
    inspect:--command:*) words='' ;;
    inspect:--since:*) words='' ;;
    inspect:--until:*) words='' ;;
    inspect:--db:*) words='' ;;
    inspect:--match:*) words='' ;;
    inspect:--exclude:*) words='' ;;
    inspect:--type:*) words='string list set zset hash stream array module opaque' ;;
    inspect:--grep:*) words='' ;;
    inspect:--exclude-grep:*) words='' ;;
    inspect:--on-doubt:*) words='fail keep drop' ;;
    inspect:--expiry:*) words='none set past' ;;
    inspect:--min-memory:*) words='' ;;
    inspect:--now:*) words='' ;;
    inspect:*:-*) words='--json --html --force --top --replay --target --allocator --key --decode --log --history --at --full --command --since --until --config --db --match --exclude --keys --type --grep --exclude-grep --ignore-case --on-doubt --expiry --min-memory --drop-expired --drop-modules --now --debug -h --help' ;;
    diff:--limit:*) words='' ;;
    diff:--expiry-tolerance:*) words='' ;;
    diff:--db:*) words='' ;;
    diff:--match:*) words='' ;;
    diff:--exclude:*) words='' ;;
    diff:--type:*) words='string list set zset hash stream array module opaque' ;;
    diff:--grep:*) words='' ;;
    diff:--exclude-grep:*) words='' ;;
    diff:--on-doubt:*) words='fail keep drop' ;;
    diff:--expiry:*) words='none set past' ;;
    diff:--min-memory:*) words='' ;;
    diff:--now:*) words='' ;;
    diff:--shift-expiry:*) words='now' ;;
    diff:--map-db:*) words='' ;;
    diff:--rename-prefix:*) words='' ;;
    diff:--on-conflict:*) words='fail first last' ;;
    diff:--mask:*) words='' ;;
    diff:*:-*) words='--json --by-prefix --html --force --summary --limit --ignore-expiry --expiry-tolerance --config --db --match --exclude --keys --type --grep --exclude-grep --ignore-case --on-doubt --expiry --min-memory --drop-expired --drop-modules --now --shift-expiry --no-expiry --map-db --rename-prefix --on-conflict --mask --mask-secret --debug -h --help' ;;
    serve:*:-*) words='--config --db --match --exclude --keys --type --grep --exclude-grep --ignore-case --on-doubt --expiry --min-memory --drop-expired --drop-modules --now --drop-module --temp-dir --lossy --debug -h --help --bind --port --tcp-backlog --tcp-keepalive --unixsocket --unixsocketperm --unixsocketgroup --io-threads --io-threads-do-reads --busy-poll-micros --maxclients --timeout --proto-max-bulk-len --client-query-buffer-limit --client-output-buffer-limit --maxmemory-clients --tracking-table-max-keys --protected-mode --requirepass --acl-pubsub-default --enable-debug-command --enable-protected-configs --databases --hz --pidfile --logfile --loglevel --shutdown-on-sigint --shutdown-on-sigterm --shutdown-timeout --slowlog-log-slower-than --slowlog-max-len --latency-monitor-threshold --latency-tracking --latency-tracking-info-percentiles --notify-keyspace-events --busy-reply-threshold --script-replay-time-limit --script-memory-limit --maxmemory --maxmemory-policy --maxmemory-samples --maxmemory-eviction-tenacity --lfu-log-factor --lfu-decay-time --active-expire-effort --lazyfree-lazy-eviction --lazyfree-lazy-expire --lazyfree-lazy-server-del --lazyfree-lazy-user-del --lazyfree-lazy-user-flush --hash-max-listpack-entries --hash-max-listpack-value --list-max-listpack-size --set-max-intset-entries --set-max-listpack-entries --set-max-listpack-value --zset-max-listpack-entries --zset-max-listpack-value --hll-sparse-max-bytes --stream-node-max-bytes --stream-node-max-entries --stream-idmp-duration --stream-idmp-maxsize --dir --dbfilename --save --rdbcompression --rdbchecksum --stop-writes-on-bgsave-error --rdb-target-server --appendonly --appendfilename --appenddirname --appendfsync --no-appendfsync-on-rewrite --aof-timestamp-enabled --aof-use-rdb-preamble --auto-aof-rewrite-percentage --auto-aof-rewrite-min-size --aof-load-truncated --aof-load-corrupt-tail-max-size --replicaof --masterauth --masteruser --replica-read-only --replica-serve-stale-data --replica-ignore-maxmemory --replica-announce-ip --replica-announce-port --repl-backlog-size --repl-backlog-ttl --repl-timeout --repl-ping-replica-period --min-replicas-to-write --min-replicas-max-lag' ;;
    *) return ;;
  esac
  compopt +o default 2>/dev/null
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}
complete -o default -F _rdbkit rdbkit
# The checkers' links, but only where they are ours.
for _rdbkit_link in {redis,valkey}-check-{aof,rdb}; do
  if [[ $(type -P "$_rdbkit_link") -ef $(type -P rdbkit) ]]; then
    complete -o default -F _rdbkit "$_rdbkit_link"
  fi
done
unset _rdbkit_link
