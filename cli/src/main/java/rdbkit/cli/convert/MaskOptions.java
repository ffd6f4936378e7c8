package rdbkit.cli.convert;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.Failures;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.internal.mask.Masks;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Quoting;

/** Reads {@code --mask}, and tells the user what it did. */
final class MaskOptions {
  private static final String SECRET = "--mask-secret";

  /** With a secret that can be guessed, so can the values. */
  private static final int MIN_SECRET_BYTES = 16;

  private static final int MAX_SECRET_BYTES = 64 * 1024;

  private MaskOptions() {}

  static void addTo(CommandModel model) {
    model
        .repeatable(
            "--mask",
            "GLOB[=FIELD]",
            "Replace the values of these keys, or one field of each, by a keyed hash.")
        .option(
            SECRET, "FILE", "The key of that hash, so that runs agree. Default: a new random one.");
  }

  static @Nullable Masks of(Arguments arguments) {
    arguments.onlyWith(SECRET, "--mask");
    List<Masks.Rule> rules = new ArrayList<>();
    for (String given : arguments.strings("--mask")) {
      String[] sides = given.split("(?<!\\\\)=", 2);
      rules.add(new Masks.Rule(given, sides[0], sides.length == 2 ? sides[1] : null));
    }
    return rules.isEmpty() ? null : new Masks(rules, secretOf(arguments.path(SECRET)));
  }

  private static byte[] secretOf(@Nullable Path file) {
    if (file == null) {
      byte[] secret = new byte[2 * MIN_SECRET_BYTES];
      new SecureRandom().nextBytes(secret);
      return secret;
    }
    try (InputStream in = Files.newInputStream(file)) {
      byte[] secret = in.readNBytes(MAX_SECRET_BYTES);
      int length = secret.length;
      // Editors differ in how they end the line.
      while (length > 0 && (secret[length - 1] == '\n' || secret[length - 1] == '\r')) length--;
      if (length >= MIN_SECRET_BYTES) return Arrays.copyOf(secret, length);
    } catch (IOException e) {
      throw new UsageException(SECRET + ": " + Failures.describe(e), e);
    }
    throw new UsageException(
        SECRET
            + ": "
            + file
            + " has fewer than "
            + MIN_SECRET_BYTES
            + " bytes; make one with: openssl rand -hex 32");
  }

  /** A mistyped pattern must not yield a copy that is in the clear. */
  static void settle(Masks masks, Consumer<String> notes) {
    for (Masks.Rule rule : masks.rules()) {
      if (rule.keyCount() > 0) continue;
      throw new UsageException(
          "--mask '"
              + rule.spelling()
              + "' masks nothing: "
              + (rule.hasMatchedName()
                  ? "no key that matches has this field"
                  : "no key that is kept matches")
              + "; patterns speak of the source's own names, which rdbkit inspect shows");
    }
    for (Masks.Rule rule : masks.rules()) {
      notes.accept(
          "Masked "
              + Quoting.printable(rule.spelling())
              + " in "
              + Sizes.counted(rule.keyCount(), "key")
              + ".");
    }
  }
}
