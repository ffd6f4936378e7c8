package rdbkit.server.command.sort;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.format.io.Slice;
import rdbkit.server.command.collection.CollectionChanges;
import rdbkit.server.command.collection.Span;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.EventClass;
import rdbkit.server.engine.Session;
import rdbkit.server.keyspace.LiveValue;
import rdbkit.server.keyspace.WrongTypeException;
import rdbkit.server.type.collection.Cursor;
import rdbkit.server.type.collection.ListValue;
import rdbkit.server.type.collection.SetValue;
import rdbkit.server.type.collection.SortedSetValue;

/** One SORT or SORT_RO. Text is ordered by its bytes, whatever the locale. */
public final class SortCommand {
  /**
   * An element with what it is ordered by: a number, or with ALPHA a text, which may be missing.
   */
  @SuppressWarnings("ArrayRecordComponent") // Only ever sorted, never tested for equality.
  private record Item(byte[] element, double number, byte @Nullable [] text) {}

  private static final Comparator<Item> BY_NUMBER =
      Comparator.comparingDouble(Item::number)
          .thenComparing(Item::element, Arrays::compareUnsigned);

  /** A missing text comes first. */
  private static final Comparator<Item> BY_TEXT =
      (left, right) -> Arrays.compareUnsigned(left.text, right.text);

  private final Call call;
  private final List<KeyPattern> columns = new ArrayList<>();
  private KeyPattern orderBy = KeyPattern.ELEMENT;
  private boolean sorts = true;
  private boolean descending;
  private boolean alpha;
  private long offset;
  private long limit = -1;
  private @Nullable Slice destination;

  private SortCommand(Call call, boolean mayStore) {
    this.call = call;
    for (int i = 2; i < call.count(); i++) {
      switch (call.keyword(i)) {
        case "ASC" -> descending = false;
        case "DESC" -> descending = true;
        case "ALPHA" -> alpha = true;
        case "GET" -> columns.add(KeyPattern.parse(call.bytes(++i)));
        case "BY" -> {
          orderBy = KeyPattern.parse(call.bytes(++i));
          sorts &= orderBy.namesKeys();
        }
        case "LIMIT" -> {
          if (i + 2 >= call.count()) throw CommandException.syntax();
          offset = Math.max(0, call.longArg(++i));
          limit = call.longArg(++i);
        }
        case "STORE" -> {
          if (!mayStore) throw CommandException.syntax();
          destination = call.arg(++i);
        }
        default -> throw CommandException.syntax();
      }
    }
    if (columns.isEmpty()) columns.add(KeyPattern.ELEMENT);
  }

  public static void install(Engine engine) {
    engine.commands().add("sort", call -> new SortCommand(call, true).run());
    engine.commands().add("sort_ro", call -> new SortCommand(call, false).run());
  }

  private void run() {
    List<byte[]> elements = select(call.db().read(call.arg(1), LiveValue.class));
    if (destination == null) {
      call.reply().array((long) elements.size() * columns.size());
      for (byte[] element : elements) {
        for (KeyPattern column : columns) call.reply().bulk(column.lookUp(call, element));
      }
      return;
    }
    var list = new ListValue();
    for (byte[] element : elements) {
      for (KeyPattern column : columns) {
        Slice value = column.lookUp(call, element);
        list.insert(list.size(), value == null ? new Slice() : value, call.config());
      }
    }
    CollectionChanges.store(call, destination, list, EventClass.LIST, "sortstore");
    call.reply().integer(list.size());
  }

  private List<byte[]> select(@Nullable LiveValue source) {
    if (source == null) return List.of();
    if (source instanceof SetValue set) return selectFromSet(set);
    boolean reverse = descending && !sorts;
    Cursor cursor;
    if (source instanceof ListValue list) {
      Span span = toRead(list.size());
      cursor = list.cursor(span.from(), span.to(), reverse);
    } else if (source instanceof SortedSetValue set) {
      Span span = toRead(set.size());
      cursor = set.byRank((int) span.from(), (int) span.to(), reverse);
    } else {
      throw new WrongTypeException();
    }
    return sorts ? limited(sorted(copy(cursor))) : copy(cursor);
  }

  private Span toRead(long size) {
    var all = new Span(0, size);
    return sorts ? all : all.limited(offset, limit, descending);
  }

  /** A set has no order of its own, yet a replay must arrive at the same result. */
  private List<byte[]> selectFromSet(SetValue set) {
    List<byte[]> members = copy(set.cursor());
    if (destination != null || call.session().kind() == Session.Kind.SCRIPT) {
      if (!sorts || (alpha && !set.isPacked())) members.sort(Arrays::compareUnsigned);
      if (!sorts && descending) Collections.reverse(members);
    }
    return limited(sorts ? sorted(members) : members);
  }

  private List<byte[]> sorted(List<byte[]> elements) {
    List<Item> items = new ArrayList<>(elements.size());
    for (byte[] element : elements) {
      Slice weight = orderBy.lookUp(call, element);
      if (weight == null) items.add(new Item(element, 0, null));
      else if (alpha) items.add(new Item(element, 0, weight.toByteArray()));
      else items.add(new Item(element, number(weight), null));
    }
    Comparator<Item> order = alpha ? BY_TEXT : BY_NUMBER;
    items.sort(descending ? order.reversed() : order);
    return items.stream().map(Item::element).toList();
  }

  private List<byte[]> limited(List<byte[]> elements) {
    Span span = new Span(0, elements.size()).limited(offset, limit, false);
    return elements.subList((int) span.from(), (int) span.to());
  }

  private static double number(Slice text) {
    double number = Doubles.parseLeniently(text);
    // Adding zero turns -0 into 0, so that the two tie.
    if (!Double.isNaN(number)) return number + 0.0;
    throw CommandException.error("One or more scores can't be converted into double");
  }

  private static List<byte[]> copy(Cursor cursor) {
    List<byte[]> elements = new ArrayList<>();
    while (cursor.next()) elements.add(cursor.name().toByteArray());
    return elements;
  }
}
