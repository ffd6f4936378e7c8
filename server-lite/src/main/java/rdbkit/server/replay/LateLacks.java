package rdbkit.server.replay;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import rdbkit.format.internal.catalogue.CommandFlag;

/** The commands that the engine has tried, and found that it cannot run. */
final class LateLacks implements Outcomes.Lacks {
  private final LongTable positions;
  private final Map<String, String> reasonsByName = new HashMap<>();
  private final List<String> parts;
  private final boolean stopsAtScripts;
  private long count;

  LateLacks(Workspace space) {
    positions = new LongTable(space.options);
    parts = space.parts.names();
    stopsAtScripts = !space.options.lossy && !space.options.carries;
  }

  @Override
  public void add(LoggedCommand command, String reason) throws IOException {
    // The survey knows of these, which only a replay in one engine meets.
    if (command.spec == null || command.spec.hasSubcommands() || reason.equals(Outcomes.UNKNOWN)) {
      return;
    }
    // No filter can make up for a script, and the next one may use up its time limit too.
    if (stopsAtScripts && command.spec.has(CommandFlag.NO_MANDATORY_KEYS)) {
      throw new ReplayException(command.occurrence(parts, reason), "");
    }
    if (!includes(command)) count++;
    positions.put(command.position + 1, 1);
    reasonsByName.putIfAbsent(command.name(), reason);
  }

  long count() {
    return count;
  }

  boolean includes(LoggedCommand command) {
    return !positions.isEmpty() && positions.get(command.position + 1) != 0;
  }

  /** Why the engine lacks a command, whether that came to light late or not. */
  String reasonFor(LoggedCommand command) {
    if (!command.isLacking) return reasonsByName.getOrDefault(command.name(), Outcomes.UNKNOWN);
    return command.module == null ? Outcomes.UNKNOWN : "it is a module's command";
  }
}
