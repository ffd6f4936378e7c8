package rdbkit.format.internal.catalogue;

/**
 * The catalogue's data: what Redis 8.0 and Valkey 9.1 answer to COMMAND, and the commands that
 * later releases added. It is a constant because a resource in a jar takes longer to open than a
 * small log takes to check.
 *
 * <p>Columns: name, arity, keys (see {@link KeyPositions}), oldest Redis/Valkey, group, flags, and
 * the ACL categories that the flags do not imply. Subcommands follow their command.
 */
final class CommandRows {
  static final String ROWS =
      """
      acl -2 - 6.0/7.2 server -
      acl|cat -2 - 6.0/7.2 server noscript,loading,stale
      acl|deluser -3 - 6.0/7.2 server admin,noscript,loading,stale
      acl|dryrun -4 - 7.0/7.2 server admin,noscript,loading,stale
      acl|genpass -2 - 6.0/7.2 server noscript,loading,stale
      acl|getuser 3 - 6.0/7.2 server admin,noscript,loading,stale
      acl|help 2 - 6.0/7.2 server loading,stale
      acl|list 2 - 6.0/7.2 server admin,noscript,loading,stale
      acl|load 2 - 6.0/7.2 server admin,noscript,loading,stale
      acl|log -2 - 6.0/7.2 server admin,noscript,loading,stale
      acl|save 2 - 6.0/7.2 server admin,noscript,loading,stale
      acl|setuser -3 - 6.0/7.2 server admin,noscript,loading,stale
      acl|users 2 - 6.0/7.2 server admin,noscript,loading,stale
      acl|whoami 2 - 6.0/7.2 server noscript,loading,stale
      append 3 1,1,1 2.8/7.2 string write,denyoom,fast string
      arcount 2 1,1,1 8.8/- array readonly,fast array
      ardel -3 1,1,1 8.8/- array write,fast array
      ardelrange -4 1,1,1 8.8/- array write array
      arget 3 1,1,1 8.8/- array readonly,fast array
      argetrange 4 1,1,1 8.8/- array readonly array
      argrep -6 1,1,1 8.8/- array readonly array
      arinfo -2 1,1,1 8.8/- array readonly array
      arinsert -3 1,1,1 8.8/- array write,denyoom,fast array
      arlastitems -3 1,1,1 8.8/- array readonly array
      arlen 2 1,1,1 8.8/- array readonly,fast array
      armget -3 1,1,1 8.8/- array readonly,fast array
      armset -4 1,1,1 8.8/- array write,denyoom,fast array
      arnext 2 1,1,1 8.8/- array readonly,fast array
      arop -5 1,1,1 8.8/- array readonly array
      arring -4 1,1,1 8.8/- array write,denyoom array
      arscan -4 1,1,1 8.8/- array readonly array
      arseek 3 1,1,1 8.8/- array write,fast array
      arset -4 1,1,1 8.8/- array write,denyoom,fast array
      asking 1 - 3.0/7.2 cluster fast connection
      auth -2 - 2.8/7.2 connection noscript,loading,stale,fast,no_auth,allow_busy connection
      backup -2 - 8.10/- server admin,noscript
      bgrewriteaof 1 - 2.8/7.2 server admin,noscript,no_async_loading
      bgsave -1 - 2.8/7.2 server admin,noscript,no_async_loading
      bitcount -2 1,1,1 2.8/7.2 bitmap readonly bitmap
      bitfield -2 1,1,1 3.2/7.2 bitmap write,denyoom bitmap
      bitfield_ro -2 1,1,1 6.0/7.2 bitmap readonly,fast bitmap
      bitop -4 2,-1,1 2.8/7.2 bitmap write,denyoom bitmap
      bitpos -3 1,1,1 2.8/7.2 bitmap readonly bitmap
      blmove 6 1,2,1 6.2/7.2 list write,denyoom,blocking list
      blmovem -6 1,2,1 8.10/- list write,denyoom,blocking list
      blmpop -5 0,0,0,counted,2 7.0/7.2 list write,blocking,movablekeys list
      blpop -3 1,-2,1 2.8/7.2 list write,blocking list
      brpop -3 1,-2,1 2.8/7.2 list write,blocking list
      brpoplpush 4 1,2,1 2.8/7.2 list write,denyoom,blocking list
      bzmpop -5 0,0,0,counted,2 7.0/7.2 sorted-set write,blocking,movablekeys sortedset
      bzpopmax -3 1,-2,1 5.0/7.2 sorted-set write,blocking,fast sortedset
      bzpopmin -3 1,-2,1 5.0/7.2 sorted-set write,blocking,fast sortedset
      client -2 - 2.8/7.2 connection -
      client|caching 3 - 6.0/7.2 connection noscript,loading,stale connection
      client|capa -3 - -/8.0 connection noscript,loading,stale,allow_busy connection
      client|getname 2 - 2.8/7.2 connection noscript,loading,stale connection
      client|getredir 2 - 6.0/7.2 connection noscript,loading,stale connection
      client|help 2 - 5.0/7.2 connection loading,stale connection
      client|id 2 - 5.0/7.2 connection noscript,loading,stale connection
      client|import-source 3 - -/8.1 connection noscript,loading,stale connection
      client|info 2 - 6.2/7.2 connection noscript,loading,stale connection
      client|kill -3 - 2.8/7.2 connection admin,noscript,loading,stale connection
      client|list -2 - 2.8/7.2 connection admin,noscript,loading,stale connection
      client|no-evict 3 - 7.0/7.2 connection admin,noscript,loading,stale connection
      client|no-touch 3 - 7.2/7.2 connection noscript,loading,stale connection
      client|pause -3 - 3.0/7.2 connection admin,noscript,loading,stale connection
      client|reply 3 - 3.2/7.2 connection noscript,loading,stale connection
      client|setinfo 4 - 7.2/7.2 connection noscript,loading,stale connection
      client|setname 3 - 2.8/7.2 connection noscript,loading,stale connection
      client|tracking -3 - 6.0/7.2 connection noscript,loading,stale connection
      client|trackinginfo 2 - 6.2/7.2 connection noscript,loading,stale connection
      client|unblock -3 - 5.0/7.2 connection admin,noscript,loading,stale connection
      client|unpause 2 - 6.2/7.2 connection admin,noscript,loading,stale connection
      cluster -2 - 3.0/7.2 cluster -
      cluster|addslots -3 - 3.0/7.2 cluster admin,stale,no_async_loading
      cluster|addslotsrange -4 - 7.0/7.2 cluster admin,stale,no_async_loading
      cluster|bumpepoch 2 - 3.0/7.2 cluster admin,stale,no_async_loading
      cluster|cancelslotmigrations 2 - -/9.0 cluster admin,stale,no_async_loading
      cluster|count-failure-reports 3 - 3.0/7.2 cluster admin,stale
      cluster|countkeysinslot 3 - 3.0/7.2 cluster stale
      cluster|delslots -3 - 3.0/7.2 cluster admin,stale,no_async_loading
      cluster|delslotsrange -4 - 7.0/7.2 cluster admin,stale,no_async_loading
      cluster|failover -2 - 3.0/7.2 cluster admin,stale,no_async_loading
      cluster|flushslot -3 - -/9.0 cluster write,admin,no_async_loading keyspace
      cluster|flushslots 2 - 3.0/7.2 cluster admin,stale,no_async_loading
      cluster|forget 3 - 3.0/7.2 cluster admin,stale,no_async_loading
      cluster|getkeysinslot 4 - 3.0/7.2 cluster stale
      cluster|getslotmigrations 2 - -/9.0 cluster admin,stale,no_async_loading
      cluster|help 2 - 5.0/7.2 cluster loading,stale
      cluster|info 2 - 3.0/7.2 cluster stale
      cluster|keyslot 3 - 3.0/7.2 cluster stale
      cluster|links 2 - 7.0/7.2 cluster stale
      cluster|meet -4 - 3.0/7.2 cluster admin,stale,no_async_loading
      cluster|migrateslots -4 - -/9.0 cluster admin,stale,no_async_loading
      cluster|myid 2 - 3.0/7.2 cluster stale
      cluster|myshardid 2 - 7.2/7.2 cluster stale
      cluster|nodes 2 - 3.0/7.2 cluster stale
      cluster|replicas 3 - 5.0/7.2 cluster admin,stale
      cluster|replicate 3 - 3.0/7.2 cluster admin,stale,no_async_loading
      cluster|reset -2 - 3.0/7.2 cluster admin,noscript,stale
      cluster|saveconfig 2 - 3.0/7.2 cluster admin,stale,no_async_loading
      cluster|set-config-epoch 3 - 3.0/7.2 cluster admin,stale,no_async_loading
      cluster|setslot -4 - 3.0/7.2 cluster admin,stale,no_async_loading
      cluster|shards 2 - 7.0/7.2 cluster loading,stale
      cluster|slaves 3 - 3.0/7.2 cluster admin,stale
      cluster|slot-stats -4 - -/8.0 cluster loading,stale
      cluster|slots 2 - 3.0/7.2 cluster loading,stale
      cluster|syncslots -3 - -/9.0 cluster admin,stale,no_async_loading
      clusterscan -2 1,1,1 -/9.1 cluster readonly keyspace
      command -1 - 2.8/7.2 server loading,stale connection
      command|count 2 - 2.8/7.2 server loading,stale connection
      command|docs -2 - 7.0/7.2 server loading,stale connection
      command|getkeys -3 - 2.8/7.2 server loading,stale connection
      command|getkeysandflags -3 - 7.0/7.2 server loading,stale connection
      command|help 2 - 5.0/7.2 server loading,stale connection
      command|info -2 - 2.8/7.2 server loading,stale connection
      command|list -2 - 7.0/7.2 server loading,stale connection
      commandlog -2 - -/8.1 server -
      commandlog|get 4 - -/8.1 server admin,loading,stale
      commandlog|help 2 - -/8.1 server loading,stale
      commandlog|len 3 - -/8.1 server admin,loading,stale
      commandlog|reset 3 - -/8.1 server admin,loading,stale
      config -2 - 2.8/7.2 server -
      config|get -3 - 2.8/7.2 server admin,noscript,loading,stale
      config|help 2 - 5.0/7.2 server loading,stale
      config|resetstat 2 - 2.8/7.2 server admin,noscript,loading,stale
      config|rewrite 2 - 2.8/7.2 server admin,noscript,loading,stale
      config|set -4 - 2.8/7.2 server admin,noscript,loading,stale
      copy -3 1,2,1 6.2/7.2 generic write,denyoom keyspace
      dbsize 1 - 2.8/7.2 server readonly,fast keyspace
      debug -2 - 2.8/7.2 server admin,noscript,loading,stale
      decr 2 1,1,1 2.8/7.2 string write,denyoom,fast string
      decrby 3 1,1,1 2.8/7.2 string write,denyoom,fast string
      del -2 1,-1,1 2.8/7.2 generic write keyspace
      delex -2 1,1,1 8.4/- string write,fast string
      delifeq 3 1,1,1 -/9.0 string write,fast string
      digest 2 1,1,1 8.4/- string readonly,fast string
      discard 1 - 2.8/7.2 transactions noscript,loading,stale,fast,allow_busy transaction
      dump 2 1,1,1 2.8/7.2 generic readonly keyspace
      echo 2 - 2.8/7.2 connection loading,stale,fast connection
      eval -3 0,0,0,counted,2 2.8/7.2 scripting noscript,stale,skip_monitor,no_mandatory_keys,movablekeys,may_replicate scripting
      eval_ro -3 0,0,0,counted,2 7.0/7.2 scripting readonly,noscript,stale,skip_monitor,no_mandatory_keys,movablekeys scripting
      evalsha -3 0,0,0,counted,2 2.8/7.2 scripting noscript,stale,skip_monitor,no_mandatory_keys,movablekeys,may_replicate scripting
      evalsha_ro -3 0,0,0,counted,2 7.0/7.2 scripting readonly,noscript,stale,skip_monitor,no_mandatory_keys,movablekeys scripting
      exec 1 - 2.8/7.2 transactions noscript,loading,stale,skip_slowlog transaction
      exists -2 1,-1,1 2.8/7.2 generic readonly,fast keyspace
      expire -3 1,1,1 2.8/7.2 generic write,fast keyspace
      expireat -3 1,1,1 2.8/7.2 generic write,fast keyspace
      expiretime 2 1,1,1 7.0/7.2 generic readonly,fast keyspace
      failover -1 - 6.2/7.2 server admin,noscript,stale
      fcall -3 0,0,0,counted,2 7.0/7.2 scripting noscript,stale,skip_monitor,no_mandatory_keys,movablekeys,may_replicate scripting
      fcall_ro -3 0,0,0,counted,2 7.0/7.2 scripting readonly,noscript,stale,skip_monitor,no_mandatory_keys,movablekeys scripting
      flushall -1 - 2.8/7.2 server write keyspace,dangerous
      flushdb -1 - 2.8/7.2 server write keyspace,dangerous
      function -2 - 7.0/7.2 scripting -
      function|delete 3 - 7.0/7.2 scripting write,noscript scripting
      function|dump 2 - 7.0/7.2 scripting noscript scripting
      function|flush -2 - 7.0/7.2 scripting write,noscript scripting
      function|help 2 - 7.0/7.2 scripting loading,stale scripting
      function|kill 2 - 7.0/7.2 scripting noscript,allow_busy scripting
      function|list -2 - 7.0/7.2 scripting noscript scripting
      function|load -3 - 7.0/7.2 scripting write,denyoom,noscript scripting
      function|restore -3 - 7.0/7.2 scripting write,denyoom,noscript scripting
      function|stats 2 - 7.0/7.2 scripting noscript,allow_busy scripting
      gcra -5 1,1,1 8.8/- string write,denyoom,fast string
      gcrasetvalue 3 1,1,1 8.8/- string write,denyoom,fast string
      geoadd -5 1,1,1 3.2/7.2 geo write,denyoom geo
      geodist -4 1,1,1 3.2/7.2 geo readonly geo
      geohash -2 1,1,1 3.2/7.2 geo readonly geo
      geopos -2 1,1,1 3.2/7.2 geo readonly geo
      georadius -6 1,1,1,store,6 3.2/7.2 geo write,denyoom,movablekeys geo
      georadius_ro -6 1,1,1 3.2/7.2 geo readonly geo
      georadiusbymember -5 1,1,1,store,5 3.2/7.2 geo write,denyoom,movablekeys geo
      georadiusbymember_ro -5 1,1,1 3.2/7.2 geo readonly geo
      geosearch -7 1,1,1 6.2/7.2 geo readonly geo
      geosearchstore -8 1,2,1 6.2/7.2 geo write,denyoom geo
      get 2 1,1,1 2.8/7.2 string readonly,fast string
      getbit 3 1,1,1 2.8/7.2 bitmap readonly,fast bitmap
      getdel 2 1,1,1 6.2/7.2 string write,fast string
      getex -2 1,1,1 6.2/7.2 string write,fast string
      getrange 4 1,1,1 2.8/7.2 string readonly string
      getset 3 1,1,1 2.8/7.2 string write,denyoom,fast string
      hdel -3 1,1,1 2.8/7.2 hash write,fast hash
      hello -1 - 6.0/7.2 connection noscript,loading,stale,fast,no_auth,allow_busy connection
      hexists 3 1,1,1 2.8/7.2 hash readonly,fast hash
      hexpire -6 1,1,1 7.4/9.0 hash write,fast hash
      hexpireat -6 1,1,1 7.4/9.0 hash write,fast hash
      hexpiretime -5 1,1,1 7.4/9.0 hash readonly,fast hash
      hget 3 1,1,1 2.8/7.2 hash readonly,fast hash
      hgetall 2 1,1,1 2.8/7.2 hash readonly hash
      hgetdel -5 1,1,1 8.0/9.1 hash write,fast hash
      hgetex -5 1,1,1 8.0/9.0 hash write,fast hash
      himport -2 - 8.10/- hash -
      himport|discard 3 - 8.10/- hash - hash
      himport|discardall 2 - 8.10/- hash - hash
      himport|help 2 - 8.10/- hash loading,stale hash
      himport|prepare -4 - 8.10/- hash denyoom hash
      himport|set -5 2,2,1 8.10/- hash write,denyoom hash
      hincrby 4 1,1,1 2.8/7.2 hash write,denyoom,fast hash
      hincrbyfloat 4 1,1,1 2.8/7.2 hash write,denyoom,fast hash
      hkeys 2 1,1,1 2.8/7.2 hash readonly hash
      hlen 2 1,1,1 2.8/7.2 hash readonly,fast hash
      hmget -3 1,1,1 2.8/7.2 hash readonly,fast hash
      hmset -4 1,1,1 2.8/7.2 hash write,denyoom,fast hash
      hotkeys -2 - 8.6/- server admin,noscript
      hpersist -5 1,1,1 7.4/9.0 hash write,fast hash
      hpexpire -6 1,1,1 7.4/9.0 hash write,fast hash
      hpexpireat -6 1,1,1 7.4/9.0 hash write,fast hash
      hpexpiretime -5 1,1,1 7.4/9.0 hash readonly,fast hash
      hpttl -5 1,1,1 7.4/9.0 hash readonly,fast hash
      hrandfield -2 1,1,1 6.2/7.2 hash readonly hash
      hscan -3 1,1,1 2.8/7.2 hash readonly hash
      hset -4 1,1,1 2.8/7.2 hash write,denyoom,fast hash
      hsetex -6 1,1,1 8.0/9.0 hash write,denyoom,fast hash
      hsetnx 4 1,1,1 2.8/7.2 hash write,denyoom,fast hash
      hstrlen 3 1,1,1 3.2/7.2 hash readonly,fast hash
      httl -5 1,1,1 7.4/9.0 hash readonly,fast hash
      hvals 2 1,1,1 2.8/7.2 hash readonly hash
      incr 2 1,1,1 2.8/7.2 string write,denyoom,fast string
      incrby 3 1,1,1 2.8/7.2 string write,denyoom,fast string
      incrbyfloat 3 1,1,1 2.8/7.2 string write,denyoom,fast string
      increx -2 1,1,1 8.8/- string write,denyoom,fast string
      info -1 - 2.8/7.2 server loading,stale dangerous
      json.get -2 1,1,1 -/- module readonly
      json.mget -3 1,-2,1 -/- module readonly
      json.type -2 1,1,1 -/- module readonly
      keys 2 - 2.8/7.2 generic readonly keyspace,dangerous
      lastsave 1 - 2.8/7.2 server loading,stale,fast dangerous
      latency -2 - 2.8/7.2 server -
      latency|doctor 2 - 2.8/7.2 server admin,noscript,loading,stale
      latency|graph 3 - 2.8/7.2 server admin,noscript,loading,stale
      latency|help 2 - 2.8/7.2 server loading,stale
      latency|histogram -2 - 7.0/7.2 server admin,noscript,loading,stale
      latency|history 3 - 2.8/7.2 server admin,noscript,loading,stale
      latency|latest 2 - 2.8/7.2 server admin,noscript,loading,stale
      latency|reset -2 - 2.8/7.2 server admin,noscript,loading,stale
      lcs -3 1,2,1 7.0/7.2 string readonly string
      lindex 3 1,1,1 2.8/7.2 list readonly list
      linsert 5 1,1,1 2.8/7.2 list write,denyoom list
      llen 2 1,1,1 2.8/7.2 list readonly,fast list
      lmove 5 1,2,1 6.2/7.2 list write,denyoom list
      lmovem -5 1,2,1 8.10/- list write,denyoom list
      lmpop -4 0,0,0,counted,1 7.0/7.2 list write,movablekeys list
      lolwut -1 - 5.0/7.2 server readonly,fast
      lpop -2 1,1,1 2.8/7.2 list write,fast list
      lpos -3 1,1,1 6.0/7.2 list readonly list
      lpush -3 1,1,1 2.8/7.2 list write,denyoom,fast list
      lpushx -3 1,1,1 2.8/7.2 list write,denyoom,fast list
      lrange 4 1,1,1 2.8/7.2 list readonly list
      lrem 4 1,1,1 2.8/7.2 list write list
      lset 4 1,1,1 2.8/7.2 list write,denyoom list
      ltrim 4 1,1,1 2.8/7.2 list write list
      memory -2 - 4.0/7.2 server -
      memory|doctor 2 - 4.0/7.2 server -
      memory|help 2 - 4.0/7.2 server loading,stale
      memory|malloc-stats 2 - 4.0/7.2 server -
      memory|purge 2 - 4.0/7.2 server -
      memory|stats 2 - 4.0/7.2 server -
      memory|usage -3 2,2,1 4.0/7.2 server readonly
      mget -2 1,-1,1 2.8/7.2 string readonly,fast string
      migrate -6 3,3,1,migrate,6 2.8/7.2 generic write,movablekeys keyspace,dangerous
      module -2 - 4.0/7.2 server -
      module|help 2 - 5.0/7.2 server loading,stale
      module|list 2 - 4.0/7.2 server admin,noscript
      module|load -3 - 4.0/7.2 server admin,noscript,no_async_loading
      module|loadex -3 - 7.0/7.2 server admin,noscript,no_async_loading
      module|unload 3 - 4.0/7.2 server admin,noscript,no_async_loading
      monitor 1 - 2.8/7.2 server admin,noscript,loading,stale
      move 3 1,1,1 2.8/7.2 generic write,fast keyspace
      mset -3 1,-1,2 2.8/7.2 string write,denyoom string
      msetex -4 0,0,0,counted,1,2 8.4/9.1 string write,denyoom,movablekeys string
      msetnx -3 1,-1,2 2.8/7.2 string write,denyoom string
      multi 1 - 2.8/7.2 transactions noscript,loading,stale,fast,allow_busy transaction
      object -2 - 2.8/7.2 generic -
      object|encoding 3 2,2,1 2.8/7.2 generic readonly keyspace
      object|freq 3 2,2,1 4.0/7.2 generic readonly keyspace
      object|help 2 - 6.2/7.2 generic loading,stale keyspace
      object|idletime 3 2,2,1 2.8/7.2 generic readonly keyspace
      object|refcount 3 2,2,1 2.8/7.2 generic readonly keyspace
      persist 2 1,1,1 2.8/7.2 generic write,fast keyspace
      pexpire -3 1,1,1 2.8/7.2 generic write,fast keyspace
      pexpireat -3 1,1,1 2.8/7.2 generic write,fast keyspace
      pexpiretime 2 1,1,1 7.0/7.2 generic readonly,fast keyspace
      pfadd -2 1,1,1 2.8/7.2 hyperloglog write,denyoom,fast hyperloglog
      pfcount -2 1,-1,1 2.8/7.2 hyperloglog readonly,may_replicate hyperloglog
      pfdebug 3 2,2,1 2.8/7.2 hyperloglog write,denyoom,admin hyperloglog
      pfmerge -2 1,-1,1 2.8/7.2 hyperloglog write,denyoom hyperloglog
      pfselftest 1 - 2.8/7.2 hyperloglog admin hyperloglog
      ping -1 - 2.8/7.2 connection fast connection
      psetex 4 1,1,1 2.8/7.2 string write,denyoom string
      psubscribe -2 - 2.8/7.2 pubsub pubsub,noscript,loading,stale
      psync -3 - 2.8/7.2 server admin,noscript,no_async_loading,no_multi
      pttl 2 1,1,1 2.8/7.2 generic readonly,fast keyspace
      publish 3 - 2.8/7.2 pubsub pubsub,loading,stale,fast,may_replicate
      pubsub -2 - 2.8/7.2 pubsub -
      pubsub|channels -2 - 2.8/7.2 pubsub pubsub,loading,stale
      pubsub|help 2 - 6.2/7.2 pubsub loading,stale
      pubsub|numpat 2 - 2.8/7.2 pubsub pubsub,loading,stale
      pubsub|numsub -2 - 2.8/7.2 pubsub pubsub,loading,stale
      pubsub|shardchannels -2 - 7.0/7.2 pubsub pubsub,loading,stale
      pubsub|shardnumsub -2 - 7.0/7.2 pubsub pubsub,loading,stale
      punsubscribe -1 - 2.8/7.2 pubsub pubsub,noscript,loading,stale
      quit -1 - 2.8/7.2 connection noscript,loading,stale,fast,no_auth,allow_busy connection
      randomkey 1 - 2.8/7.2 generic readonly keyspace
      readonly 1 - 3.0/7.2 cluster loading,stale,fast connection
      readwrite 1 - 3.0/7.2 cluster loading,stale,fast connection
      rename 3 1,2,1 2.8/7.2 generic write keyspace
      renamenx 3 1,2,1 2.8/7.2 generic write,fast keyspace
      replconf -1 - 3.0/7.2 server admin,noscript,loading,stale,allow_busy
      replicaof 3 - 5.0/7.2 server admin,noscript,stale,no_async_loading
      reset 1 - 6.2/7.2 connection noscript,loading,stale,fast,no_auth,allow_busy connection
      restore -4 1,1,1 2.8/7.2 generic write,denyoom keyspace,dangerous
      restore-asking -4 1,1,1 3.0/7.2 server write,denyoom,asking keyspace,dangerous
      role 1 - 2.8/7.2 server noscript,loading,stale,fast dangerous
      rpop -2 1,1,1 2.8/7.2 list write,fast list
      rpoplpush 3 1,2,1 2.8/7.2 list write,denyoom list
      rpush -3 1,1,1 2.8/7.2 list write,denyoom,fast list
      rpushx -3 1,1,1 2.8/7.2 list write,denyoom,fast list
      sadd -3 1,1,1 2.8/7.2 set write,denyoom,fast set
      save 1 - 2.8/7.2 server admin,noscript,no_async_loading,no_multi
      scan -2 - 2.8/7.2 generic readonly keyspace
      scard 2 1,1,1 2.8/7.2 set readonly,fast set
      script -2 - 2.8/7.2 scripting -
      script|debug 3 - 3.2/7.2 scripting noscript scripting
      script|exists -3 - 2.8/7.2 scripting noscript scripting
      script|flush -2 - 2.8/7.2 scripting noscript scripting
      script|help 2 - 5.0/7.2 scripting loading,stale scripting
      script|kill 2 - 2.8/7.2 scripting noscript,allow_busy scripting
      script|load 3 - 2.8/7.2 scripting noscript,stale scripting
      script|show 3 - -/8.0 scripting noscript,stale scripting
      sdiff -2 1,-1,1 2.8/7.2 set readonly set
      sdiffcard -3 0,0,0,counted,1 8.10/- set readonly,movablekeys set
      sdiffstore -3 1,-1,1 2.8/7.2 set write,denyoom set
      select 2 - 2.8/7.2 connection loading,stale,fast connection
      set -3 1,1,1 2.8/7.2 string write,denyoom string
      setbit 4 1,1,1 2.8/7.2 bitmap write,denyoom bitmap
      setex 4 1,1,1 2.8/7.2 string write,denyoom string
      setnx 3 1,1,1 2.8/7.2 string write,denyoom,fast string
      setrange 4 1,1,1 2.8/7.2 string write,denyoom string
      shutdown -1 - 2.8/7.2 server admin,noscript,loading,stale,no_multi,allow_busy
      sinter -2 1,-1,1 2.8/7.2 set readonly set
      sintercard -3 0,0,0,counted,1 7.0/7.2 set readonly,movablekeys set
      sinterstore -3 1,-1,1 2.8/7.2 set write,denyoom set
      sismember 3 1,1,1 2.8/7.2 set readonly,fast set
      slaveof 3 - 2.8/7.2 server admin,noscript,stale,no_async_loading
      slowlog -2 - 2.8/7.2 server -
      slowlog|get -2 - 2.8/7.2 server admin,loading,stale
      slowlog|help 2 - 6.2/7.2 server loading,stale
      slowlog|len 2 - 2.8/7.2 server admin,loading,stale
      slowlog|reset 2 - 2.8/7.2 server admin,loading,stale
      smembers 2 1,1,1 2.8/7.2 set readonly set
      smismember -3 1,1,1 6.2/7.2 set readonly,fast set
      smove 4 1,2,1 2.8/7.2 set write,fast set
      sort -2 1,1,1,store,2 2.8/7.2 generic write,denyoom,movablekeys set,sortedset,list,dangerous
      sort_ro -2 1,1,1 7.0/7.2 generic readonly,movablekeys set,sortedset,list,dangerous
      spop -2 1,1,1 2.8/7.2 set write,fast set
      spublish 3 1,1,1 7.0/7.2 pubsub pubsub,loading,stale,fast,may_replicate
      srandmember -2 1,1,1 2.8/7.2 set readonly set
      srem -3 1,1,1 2.8/7.2 set write,fast set
      sscan -3 1,1,1 2.8/7.2 set readonly set
      ssubscribe -2 1,-1,1 7.0/7.2 pubsub pubsub,noscript,loading,stale
      strlen 2 1,1,1 2.8/7.2 string readonly,fast string
      subscribe -2 - 2.8/7.2 pubsub pubsub,noscript,loading,stale
      substr 4 1,1,1 2.8/7.2 string readonly string
      sunion -2 1,-1,1 2.8/7.2 set readonly set
      sunioncard -3 0,0,0,counted,1 8.10/- set readonly,movablekeys set
      sunionstore -3 1,-1,1 2.8/7.2 set write,denyoom set
      sunsubscribe -1 1,-1,1 7.0/7.2 pubsub pubsub,noscript,loading,stale
      swapdb 3 - 4.0/7.2 server write,fast keyspace,dangerous
      sync 1 - 2.8/7.2 server admin,noscript,no_async_loading,no_multi
      time 1 - 2.8/7.2 server loading,stale,fast
      touch -2 1,-1,1 3.2/7.2 generic readonly,fast keyspace
      trimslots -5 - 8.4/- server write keyspace,dangerous
      ttl 2 1,1,1 2.8/7.2 generic readonly,fast keyspace
      type 2 1,1,1 2.8/7.2 generic readonly,fast keyspace
      unlink -2 1,-1,1 4.0/7.2 generic write,fast keyspace
      unsubscribe -1 - 2.8/7.2 pubsub pubsub,noscript,loading,stale
      unwatch 1 - 2.8/7.2 transactions noscript,loading,stale,fast,allow_busy transaction
      vadd -1 1,1,1 8.0/- module write,denyoom,module
      vcard -1 1,1,1 8.0/- module readonly,module,fast
      vdim -1 1,1,1 8.0/- module readonly,module,fast
      vemb -1 1,1,1 8.0/- module readonly,module,fast
      vgetattr -1 1,1,1 8.0/- module readonly,module,fast
      vinfo -1 1,1,1 8.0/- module readonly,module,fast
      vismember -1 1,1,1 8.0/- module readonly,module
      vlinks -1 1,1,1 8.0/- module readonly,module,fast
      vrandmember -1 1,1,1 8.0/- module readonly,module
      vrem -1 1,1,1 8.0/- module write,module
      vsetattr -1 1,1,1 8.0/- module write,module,fast
      vsim -1 1,1,1 8.0/- module readonly,module
      wait 3 - 3.0/7.2 generic blocking connection
      waitaof 4 - 7.2/7.2 generic blocking connection
      watch -2 1,-1,1 2.8/7.2 transactions noscript,loading,stale,fast,allow_busy transaction
      xack -4 1,1,1 5.0/7.2 stream write,fast stream
      xackdel -6 1,1,1 8.2/- stream write,fast stream
      xadd -5 1,1,1 5.0/7.2 stream write,denyoom,fast stream
      xautoclaim -6 1,1,1 6.2/7.2 stream write,fast stream
      xcfgset -2 1,1,1 8.6/- stream write,fast stream
      xclaim -6 1,1,1 5.0/7.2 stream write,fast stream
      xdel -3 1,1,1 5.0/7.2 stream write,fast stream
      xdelex -5 1,1,1 8.2/- stream write,fast stream
      xgroup -2 - 5.0/7.2 stream -
      xgroup|create -5 2,2,1 5.0/7.2 stream write,denyoom stream
      xgroup|createconsumer 5 2,2,1 6.2/7.2 stream write,denyoom stream
      xgroup|delconsumer 5 2,2,1 5.0/7.2 stream write stream
      xgroup|destroy 4 2,2,1 5.0/7.2 stream write stream
      xgroup|help 2 - 5.0/7.2 stream loading,stale stream
      xgroup|setid -5 2,2,1 5.0/7.2 stream write stream
      xidmprecord 5 1,1,1 8.6/- stream write,denyoom,fast stream
      xinfo -2 - 5.0/7.2 stream -
      xinfo|consumers 4 2,2,1 5.0/7.2 stream readonly stream
      xinfo|groups 3 2,2,1 5.0/7.2 stream readonly stream
      xinfo|help 2 - 5.0/7.2 stream loading,stale stream
      xinfo|stream -3 2,2,1 5.0/7.2 stream readonly stream
      xlen 2 1,1,1 5.0/7.2 stream readonly,fast stream
      xnack -7 1,1,1 8.8/- stream write,fast stream
      xpending -3 1,1,1 5.0/7.2 stream readonly stream
      xrange -4 1,1,1 5.0/7.2 stream readonly stream
      xread -4 0,0,0,streams,1 5.0/7.2 stream readonly,blocking,movablekeys stream
      xreadgroup -7 0,0,0,streams,4 5.0/7.2 stream write,blocking,movablekeys stream
      xrevrange -4 1,1,1 5.0/7.2 stream readonly stream
      xsetid -3 1,1,1 5.0/7.2 stream write,denyoom,fast stream
      xtrim -4 1,1,1 5.0/7.2 stream write stream
      zadd -4 1,1,1 2.8/7.2 sorted-set write,denyoom,fast sortedset
      zcard 2 1,1,1 2.8/7.2 sorted-set readonly,fast sortedset
      zcount 4 1,1,1 2.8/7.2 sorted-set readonly,fast sortedset
      zdiff -3 0,0,0,counted,1 6.2/7.2 sorted-set readonly,movablekeys sortedset
      zdiffstore -4 1,1,1,counted,2 6.2/7.2 sorted-set write,denyoom,movablekeys sortedset
      zincrby 4 1,1,1 2.8/7.2 sorted-set write,denyoom,fast sortedset
      zinter -3 0,0,0,counted,1 6.2/7.2 sorted-set readonly,movablekeys sortedset
      zintercard -3 0,0,0,counted,1 7.0/7.2 sorted-set readonly,movablekeys sortedset
      zinterstore -4 1,1,1,counted,2 2.8/7.2 sorted-set write,denyoom,movablekeys sortedset
      zlexcount 4 1,1,1 2.8/7.2 sorted-set readonly,fast sortedset
      zmpop -4 0,0,0,counted,1 7.0/7.2 sorted-set write,movablekeys sortedset
      zmscore -3 1,1,1 6.2/7.2 sorted-set readonly,fast sortedset
      zpopmax -2 1,1,1 5.0/7.2 sorted-set write,fast sortedset
      zpopmin -2 1,1,1 5.0/7.2 sorted-set write,fast sortedset
      zrandmember -2 1,1,1 6.2/7.2 sorted-set readonly sortedset
      zrange -4 1,1,1 2.8/7.2 sorted-set readonly sortedset
      zrangebylex -4 1,1,1 2.8/7.2 sorted-set readonly sortedset
      zrangebyscore -4 1,1,1 2.8/7.2 sorted-set readonly sortedset
      zrangestore -5 1,2,1 6.2/7.2 sorted-set write,denyoom sortedset
      zrank -3 1,1,1 2.8/7.2 sorted-set readonly,fast sortedset
      zrem -3 1,1,1 2.8/7.2 sorted-set write,fast sortedset
      zremrangebylex 4 1,1,1 2.8/7.2 sorted-set write sortedset
      zremrangebyrank 4 1,1,1 2.8/7.2 sorted-set write sortedset
      zremrangebyscore 4 1,1,1 2.8/7.2 sorted-set write sortedset
      zrevrange -4 1,1,1 2.8/7.2 sorted-set readonly sortedset
      zrevrangebylex -4 1,1,1 2.8/7.2 sorted-set readonly sortedset
      zrevrangebyscore -4 1,1,1 2.8/7.2 sorted-set readonly sortedset
      zrevrank -3 1,1,1 2.8/7.2 sorted-set readonly,fast sortedset
      zscan -3 1,1,1 2.8/7.2 sorted-set readonly sortedset
      zscore 3 1,1,1 2.8/7.2 sorted-set readonly,fast sortedset
      zunion -3 0,0,0,counted,1 6.2/7.2 sorted-set readonly,movablekeys sortedset
      zunionstore -4 1,1,1,counted,2 2.8/7.2 sorted-set write,denyoom,movablekeys sortedset
      """;

  private CommandRows() {}
}
