package rdbkit.cli.rules;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.snakeyaml.engine.v2.api.LoadSettings;
import org.snakeyaml.engine.v2.api.lowlevel.Compose;
import org.snakeyaml.engine.v2.exceptions.MarkedYamlEngineException;
import org.snakeyaml.engine.v2.exceptions.YamlEngineException;
import org.snakeyaml.engine.v2.nodes.Node;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.internal.text.TextFile;

/** Reads YAML, or JSON, as a tree of nodes that know their lines. No objects are built from it. */
final class RulesFile {
  private static final int MAX_BYTES = 1 << 20;

  private RulesFile() {}

  static Setting read(Path path) throws IOException {
    String text = decode(path);
    // JSON may be indented with tabs, which YAML forbids; it cannot have them inside strings.
    if (text.stripLeading().startsWith("{")) text = text.replace('\t', ' ');
    try {
      Node root =
          new Compose(LoadSettings.builder().build())
              .composeString(text)
              .orElseThrow(() -> new UsageException(path + " has no rules: add file: or keys:"));
      return new Setting(path.toString(), Setting.lineOf(root), "the rules file", root);
    } catch (MarkedYamlEngineException e) {
      int line = e.getProblemMark().map(mark -> mark.getLine() + 1).orElse(1);
      String problem = e.getProblem().strip() + hint(text, e);
      throw new UsageException(path + ", line " + line + ": not YAML or JSON: " + problem, e);
    } catch (YamlEngineException e) {
      throw new UsageException(path + ": not YAML or JSON: " + e.getMessage(), e);
    } catch (StackOverflowError e) {
      throw new UsageException(path + " is nested too deeply to be a rules file", e);
    }
  }

  /** The parser's own words say little about the usual slips. */
  private static String hint(String text, MarkedYamlEngineException failure) {
    if (String.valueOf(failure.getMessage()).contains("alias"))
      return "; put a pattern that starts with * in quotes";
    List<String> lines = text.lines().toList();
    for (int i = 0; i < lines.size(); i++) {
      String line = lines.get(i).strip();
      String place = "; line " + (i + 1);
      if (line.startsWith("```")) return place + " is a Markdown fence: remove it";
      if (line.startsWith("//") || line.startsWith("/*"))
        return place + " is no comment: start it with #";
      if (line.contains("\u00a0")) return place + " has a no-break space: type a plain one";
    }
    return "";
  }

  private static String decode(Path path) throws IOException {
    String text = TextFile.read(path, MAX_BYTES).text();
    // A pattern with such a character would silently match nothing.
    if (text.contains("\ufffd")) {
      throw new UsageException(path + " is not Unicode text; save it as UTF-8");
    }
    return text;
  }
}
