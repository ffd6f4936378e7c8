package rdbkit.server.command.list;

import rdbkit.format.io.Slice;
import rdbkit.server.config.Config;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.type.collection.ListValue;

/** The head or the tail of a list. */
enum End {
  LEFT("lpush", "lpop", "LPUSH", "LPOP"),
  RIGHT("rpush", "rpop", "RPUSH", "RPOP");

  final String pushEvent;
  final String popEvent;
  final String pushCommand;
  final String popCommand;

  End(String pushEvent, String popEvent, String pushCommand, String popCommand) {
    this.pushEvent = pushEvent;
    this.popEvent = popEvent;
    this.pushCommand = pushCommand;
    this.popCommand = popCommand;
  }

  static End parse(Call call, int index) {
    if (call.is(index, "LEFT")) return LEFT;
    if (call.is(index, "RIGHT")) return RIGHT;
    throw CommandException.syntax();
  }

  void push(ListValue list, Slice element, Config config) {
    list.insert(this == LEFT ? 0 : list.size(), element, config);
  }

  Slice peek(ListValue list) {
    return list.get(this == LEFT ? 0 : list.size() - 1);
  }

  void drop(ListValue list, long count, Config config) {
    long from = this == LEFT ? 0 : list.size() - count;
    list.removeRange(from, from + count, config);
  }
}
