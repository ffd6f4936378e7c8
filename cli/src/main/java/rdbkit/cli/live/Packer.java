package rdbkit.cli.live;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.memory.KeySizer;
import rdbkit.cli.memory.MemoryModel;
import rdbkit.format.aof.LogReader;
import rdbkit.format.commands.CommandsWriter;
import rdbkit.format.internal.cluster.HashSlot;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.rdb.DumpPayload;
import rdbkit.format.internal.record.TypedValueSink;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.rdb.write.DumpWriter;
import rdbkit.format.record.DatasetWriter;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;
import rdbkit.format.target.Feature;
import rdbkit.format.target.Loss;
import rdbkit.format.target.WriteOptions;

/**
 * Turns records into each shard's {@link Cargo}.
 *
 * <p>Every value is first encoded as a payload in the server's own version, which settles its size
 * and its losses. One that cannot go by RESTORE is read back and built by commands under a working
 * name, so that nobody sees it half done and a failure leaves an existing key as it was.
 */
final class Packer implements DatasetWriter {
  /** Part of every working name; the docs tell users to look for it. */
  private static final String WORKING_MARK = ":rdbkit-loading-";

  private static final int PIECE_COMMANDS = 256;
  private static final int PIECE_BYTES = 256 * 1024;

  private final LoadTarget target;
  private final Shards shards;
  private final KeySizer sizer;
  private final List<Cargo> cargoes;
  private final Map<Bytes, Bytes> libraries;
  private final WriteOptions options;
  private final Outcome outcome;
  private final DumpWriter dumps;
  private final Spool payload;
  private final Spool text;
  private final CommandsWriter commands;
  private final String runMark = WORKING_MARK + Long.toHexString(Hashing.randomSeed());
  private long builtCount;
  private long stringBytes;

  Packer(
      LoadTarget target,
      List<Cargo> cargoes,
      Map<Bytes, Bytes> libraries,
      WriteOptions options,
      Outcome outcome) {
    this.outcome = outcome;
    this.target = target;
    shards = target.shards();
    sizer = new KeySizer(new MemoryModel(target.version(), null), false);
    this.cargoes = cargoes;
    this.libraries = libraries;
    this.options = options;
    dumps = new DumpWriter(options);
    payload = new Spool(options.spoolDirectory());
    text = new Spool(options.spoolDirectory());
    commands = new CommandsWriter(text, options).withoutSelect().intoNewKeys();
  }

  @Override
  public void function(Slice code) throws IOException {
    Loss loss = Loss.ofFunction(code);
    if (options.target().holds(Feature.FUNCTION)) libraries.put(loss.name(), code.toBytes());
    else options.losses().lost(loss);
  }

  @Override
  public void moduleAux(long moduleId, boolean afterKeys, Value value) throws IOException {
    commands.moduleAux(moduleId, afterKeys, value);
  }

  @Override
  public void slotImport(Slice jobName, int[] slotRanges) throws IOException {
    commands.slotImport(jobName, slotRanges);
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    payload.clear();
    if (!dumps.write(key, value, payload)) return;
    if (key.noEvict()) options.losses().lost(Loss.ofKey(Feature.NO_EVICT, key));
    int shard = shards.ownerOf(key.name());
    Cargo cargo = cargoes.get(shard);
    long memoryBytes = target.room(shard).isLimited() ? memoryOf(key) : 0;
    if (payload.size() <= target.largestPayloadBytes()) {
      payload.copyTo(cargo.add(Cargo.Step.RESTORE, key, memoryBytes, 1, payload.size()));
      return;
    }
    Slice workingName = workingName(key.name());
    text.clear();
    stringBytes = 0;
    DumpPayload.read(payload.read(), workingName, this::spell);
    String limit = exceededLimit();
    if (limit != null) {
      outcome.problem(limit, "db " + key.db() + " " + Quoting.abbreviate(key.name()));
      return;
    }
    if (key.expires())
      new CommandWriter(text)
          .begin(3)
          .word("PEXPIREAT")
          .word(workingName)
          .word(key.expiresAtMillis());
    addPieces(key, memoryBytes, cargo);
    cargo
        .add(Cargo.Step.RENAME, key, memoryBytes, 1, workingName.length())
        .write(workingName.toByteArray());
  }

  /** Why the server would refuse the value that has just been spelled, or null. */
  private @Nullable String exceededLimit() throws IOException {
    if (stringBytes > target.longestStringBytes())
      return "Strings longer than proto-max-bulk-len, " + Sizes.format(target.longestStringBytes());
    if (text.size() <= target.longestWordBytes() || longestWord() <= target.longestWordBytes())
      return null;
    return "Elements longer than "
        + (target.longestWordBytes() < target.longestStringBytes()
            ? "client-query-buffer-limit, "
            : "proto-max-bulk-len, ")
        + Sizes.format(target.longestWordBytes());
  }

  private long longestWord() throws IOException {
    long longest = 0;
    for (ByteInput in = text.read(); !in.atEnd(); ) {
      boolean isWord = in.readUnsignedByte() == '$';
      long number = 0;
      for (int digit; (digit = in.readUnsignedByte()) != '\r'; ) number = 10 * number + digit - '0';
      in.skip(isWord ? number + 3 : 1);
      if (isWord) longest = Math.max(longest, number);
    }
    return longest;
  }

  /** From the payload, since the source's value has been read. */
  private long memoryOf(KeyRecord key) throws IOException {
    DumpPayload.read(
        payload.read(),
        key.name(),
        (stored, value) -> {
          sizer.start(stored);
          value.read(sizer);
        });
    return sizer.finish(key);
  }

  /** In a cluster it must have the key's slot. */
  private Slice workingName(Slice key) {
    String suffix = runMark + "-" + ++builtCount;
    Slice name = join("", key, suffix);
    if (!shards.isClustered()) return name;
    int slot = HashSlot.of(key);
    if (HashSlot.of(name) != slot) name = join("{", key, "}" + suffix);
    // Only an empty key, or one with a stray brace, has to be searched for.
    for (int attempt = 0; HashSlot.of(name) != slot; attempt++)
      name = join("{" + attempt + "}", new Slice(), suffix);
    return name;
  }

  private static Slice join(String before, Slice key, String after) {
    ByteBuilder name = new ByteBuilder();
    name.write(Slice.utf8(before));
    name.write(key);
    name.write(Slice.utf8(after));
    return name.view(new Slice());
  }

  private void spell(KeyRecord key, Value value) throws IOException {
    if (key.type() == ValueType.STRING && key.metadata() == null) {
      Appending pieces = new Appending(key.name());
      value.read(pieces);
      if (pieces.isEmpty) pieces.add(new byte[0], 0, 0);
    } else {
      commands.key(key, value);
      commands.flush();
    }
  }

  /** Cuts the commands into items, between which the sender reads replies. */
  private void addPieces(KeyRecord key, long memoryBytes, Cargo cargo) throws IOException {
    ByteInput body = text.read();
    LogReader reader = LogReader.abridging(text.read());
    while (!body.atEnd()) {
      int count = 0;
      while (count < PIECE_COMMANDS
          && reader.endOffset() - body.position() < PIECE_BYTES
          && reader.next()) count++;
      long byteCount = reader.endOffset() - body.position();
      body.transferTo(cargo.add(Cargo.Step.BUILD, key, memoryBytes, count, byteCount), byteCount);
    }
  }

  @Override
  public long keyCount() {
    return cargoes.stream().mapToLong(Cargo::keyCount).sum();
  }

  @Override
  public void close() throws IOException {
    try (dumps;
        payload;
        text) {
      commands.close();
    }
  }

  /** A string goes in pieces, so that the server's buffers stay small. */
  private final class Appending implements TypedValueSink {
    private final CommandWriter writer = new CommandWriter(text);
    private final Slice name;
    private boolean isEmpty = true;

    Appending(Slice name) {
      this.name = name;
    }

    @Override
    public void part(Slice bytes) throws IOException {
      for (int at = bytes.offset(); at < bytes.end(); at += PIECE_BYTES)
        add(bytes.array(), at, Math.min(PIECE_BYTES, bytes.end() - at));
    }

    private void add(byte[] array, int offset, int length) throws IOException {
      writer.begin(3).word(isEmpty ? "SET" : "APPEND").word(name).word(array, offset, length);
      isEmpty = false;
      stringBytes += length;
    }
  }
}
