package rdbkit.format.stage;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.format.cluster.SlotMap;
import rdbkit.format.internal.cluster.HashSlot;
import rdbkit.format.internal.stage.KeyRouter;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;

/** Deals keys out to several sinks, each of which also gets every record that belongs to no key. */
public final class Split extends KeyRouter {
  /** Opens the sink for one part, named like {@code db-0}, {@code 0-5460} or {@code host:port}. */
  @FunctionalInterface
  public interface Opener {
    RecordSink open(String name) throws IOException;
  }

  private final Opener opener;
  private final Broadcast everyone;
  private final @Nullable SlotMap slots;
  private final Map<Integer, RecordSink> parts = new HashMap<>();

  private Split(Opener opener, Broadcast everyone, @Nullable SlotMap slots) {
    super(everyone);
    this.opener = opener;
    this.everyone = everyone;
    this.slots = slots;
  }

  /** A part for each database that has a key. */
  public static RecordSink byDatabase(Opener opener) {
    return new Split(opener, new Broadcast(), null);
  }

  /** A part for each shard, even one that gets no key. */
  public static RecordSink bySlot(SlotMap slots, Opener opener) throws IOException {
    Split split = new Split(opener, new Broadcast(), slots);
    for (int shard = 0; shard < slots.names().size(); shard++)
      split.open(shard, slots.names().get(shard));
    return split;
  }

  @Override
  protected RecordSink route(KeyRecord key) throws IOException {
    if (slots == null) {
      RecordSink part = parts.get(key.db());
      return part != null ? part : open(key.db(), "db-" + key.db());
    }
    int slot = HashSlot.of(key.name());
    RecordSink shard = parts.get(slots.ownerOf(slot));
    if (shard != null) return shard;
    throw new RefusedException(
        "no node owns slot "
            + slot
            + ", to which the key "
            + Quoting.abbreviate(key.name())
            + " belongs; assign every slot first");
  }

  private RecordSink open(int number, String name) throws IOException {
    RecordSink part = opener.open(name);
    parts.put(number, part);
    everyone.join(part);
    return part;
  }

  /** Remembers what it passed on, for the parts that open later. Size hints fit no part. */
  private static final class Broadcast implements RecordSink {
    private interface Message {
      void sendTo(RecordSink sink) throws IOException;
    }

    private final List<RecordSink> sinks = new ArrayList<>();
    private final List<Message> sent = new ArrayList<>();

    void join(RecordSink sink) throws IOException {
      for (Message message : sent) message.sendTo(sink);
      sinks.add(sink);
    }

    private void send(Message message) throws IOException {
      sent.add(message);
      for (RecordSink sink : sinks) message.sendTo(sink);
    }

    @Override
    public void begin(RdbVersion version) throws IOException {
      send(sink -> sink.begin(version));
    }

    @Override
    public void aux(Slice name, Slice value) throws IOException {
      Slice heldName = name.toBytes().slice();
      Slice heldValue = value.toBytes().slice();
      send(sink -> sink.aux(heldName, heldValue));
    }

    @Override
    public void function(Slice code) throws IOException {
      Slice held = code.toBytes().slice();
      send(sink -> sink.function(held));
    }

    @Override
    public void moduleAux(long moduleId, boolean afterKeys, Value value) throws IOException {
      send(HeldModuleAux.of(moduleId, afterKeys, value)::writeTo);
    }

    @Override
    public void slotImport(Slice jobName, int[] slotRanges) throws IOException {
      Slice heldName = jobName.toBytes().slice();
      int[] heldRanges = slotRanges.clone();
      send(sink -> sink.slotImport(heldName, heldRanges));
    }

    @Override
    public void key(KeyRecord key, Value value) {
      throw new IllegalStateException("a key goes to one part");
    }

    @Override
    public void end() throws IOException {
      send(RecordSink::end);
    }
  }
}
