package rdbkit.format.internal.rdb;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import rdbkit.format.record.Dialect;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.ServerVersion;

/** What a reader has seen so far that is not data but decides which servers can load the file. */
public final class RdbTraits {
  /** A damaged file could name any number; real ones name a handful. */
  private static final int MAX_MODULES = 64;

  private final Set<String> modules = new TreeSet<>();
  private long lastModuleId;

  RdbVersion version = RdbVersion.of(1);
  int newestFeature;
  boolean longBackLength;
  boolean shortBackLength;
  boolean previewFunction;
  boolean enterprise;
  boolean keyDb;
  boolean optionalType;
  public boolean compressed;
  long emptyKeys;
  boolean garbledSlotSize;
  private long largestSlotSize;

  /** Whether a stream's wrong length is noted in {@link #miscount}, instead of thrown as damage. */
  public boolean notesMiscounts;

  /** Of the latest such stream. */
  public @Nullable StreamMiscount miscount;

  public RdbTraits() {}

  /** Moves out what the keys that a {@link Scout} reads can show. */
  RdbTraits takeThoseOfKeys() {
    RdbTraits taken = new RdbTraits();
    taken.version = version;
    taken.addThoseOfKeys(this);
    modules.clear();
    newestFeature = 0;
    longBackLength = false;
    shortBackLength = false;
    emptyKeys = 0;
    return taken;
  }

  /** Adds what a scout has seen, unless this reader would have seen those keys otherwise. */
  boolean absorb(RdbTraits run) {
    if (!version.equals(run.version) || modules.size() + run.modules.size() >= MAX_MODULES)
      return false;
    addThoseOfKeys(run);
    return true;
  }

  private void addThoseOfKeys(RdbTraits other) {
    modules.addAll(other.modules);
    newestFeature = Math.max(newestFeature, other.newestFeature);
    longBackLength |= other.longBackLength;
    shortBackLength |= other.shortBackLength;
    emptyKeys += other.emptyKeys;
  }

  void sawModule(long moduleId) {
    if (moduleId != lastModuleId || modules.isEmpty()) sawModule(ModuleId.name(moduleId));
    lastModuleId = moduleId;
  }

  void sawModule(String name) {
    if (modules.size() < MAX_MODULES) modules.add(name);
  }

  void sawSlotSize(long keyCount) {
    if (Long.compareUnsigned(keyCount, largestSlotSize) > 0) largestSlotSize = keyCount;
  }

  /** The most keys announced for one hash slot, unsigned. Only a cluster's node heeds it. */
  public long largestSlotSize() {
    return largestSlotSize;
  }

  /** Whether Valkey stops at a slot's size hint, which Redis passes over. */
  public boolean hasGarbledSlotSize() {
    return garbledSlotSize;
  }

  /** The header's version; the dialect is final once the aux fields have been read. */
  public RdbVersion version() {
    return version;
  }

  /** The names of the module types, and key metadata classes, that a server must know. */
  public Set<String> modules() {
    return Collections.unmodifiableSet(modules);
  }

  /** Collections with no elements, which servers skip. */
  public long emptyKeys() {
    return emptyKeys;
  }

  /** Whether the file is in Valkey's compressed wrapper; offsets then count unpacked bytes. */
  public boolean isCompressed() {
    return compressed;
  }

  /** Whether all that was read is of a kind tried on a real server's files. */
  public boolean isTried() {
    return version.isTried() && !keyDb && !compressed;
  }

  /** Why fewer servers load the file than its version suggests, or null. */
  public @Nullable String restriction() {
    if (enterprise) return "it has records that only Redis Enterprise reads";
    if (optionalType) return "it has a value type that the standard builds lack";
    if (compressed) return "it is in Valkey 9.2's compressed wrapper";
    if (version.dialect() != Dialect.VALKEY && newestFeature > version.number()) {
      return "it uses a layout from RDB " + newestFeature;
    }
    if (miscount != null) return "it has a stream whose length is wrong";
    if (previewFunction)
      return "it has a function in the layout of the Redis 7.0 release candidates";
    if (longBackLength || shortBackLength)
      return "it has a listpack entry whose back-length servers disagree on";
    return null;
  }

  /** The released servers that load what has been read, given the {@link #modules}. */
  public List<ServerVersion> servers() {
    List<ServerVersion> servers = new ArrayList<>();
    if (enterprise || optionalType || compressed) return servers;
    for (ServerVersion server : ServerVersion.loading(version)) {
      if (miscount != null && !StreamMiscount.isLoadedBy(server)) continue;
      boolean otherBackLength = server.usesShortBackLength() ? longBackLength : shortBackLength;
      boolean tooOld =
          version.dialect() != Dialect.VALKEY && !server.loads(RdbVersion.of(newestFeature));
      if (!otherBackLength && !tooOld && (!previewFunction || server == ServerVersion.REDIS_7_0))
        servers.add(server);
    }
    return servers;
  }
}
