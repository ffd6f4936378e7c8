package rdbkit.server.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;

/**
 * The one ACL line that can be enforced: a default user who may run every command on every key, and
 * may be kept to some channels. Redis adds it to any file that CONFIG REWRITE touches, as in {@code
 * user default on #5e88... ~* &* +@all}.
 *
 * <p>As in Redis, the user starts with no rights, and the rules apply from left to right.
 */
final class DefaultUser {
  private final Set<Bytes> digests = new LinkedHashSet<>();
  private final List<Bytes> channelPatterns = new ArrayList<>();

  /** Null while the line has left it to {@code acl-pubsub-default}. */
  private @Nullable ChannelDefault channelBase;

  private boolean on;
  private boolean noPassword;
  private boolean allKeys;
  private boolean allCommands;

  /** Reads the arguments of a {@code user} line. */
  DefaultUser(List<byte[]> arguments) {
    if (arguments.isEmpty() || !new String(arguments.get(0), UTF_8).equals("default"))
      throw refusal();
    arguments.subList(1, arguments.size()).forEach(this::apply);
    if (!on || !allKeys || !allCommands || (!noPassword && digests.isEmpty())) throw refusal();
  }

  private void apply(byte[] rule) {
    switch (new String(rule, UTF_8).toLowerCase(Locale.ROOT)) {
      case "on" -> on = true;
      case "off" -> on = false;
      case "nopass" -> dropPasswords(true);
      case "resetpass" -> dropPasswords(false);
      case "~*", "%rw~*", "allkeys" -> allKeys = true;
      case "resetkeys" -> allKeys = false;
      case "+@all", "allcommands" -> allCommands = true;
      case "-@all", "nocommands" -> allCommands = false;
      case "&*", "allchannels" -> resetChannels(ChannelDefault.ALLCHANNELS);
      case "resetchannels" -> resetChannels(ChannelDefault.RESETCHANNELS);
      case "reset" -> reset();
      // Every payload is checked here, and there is no user with fewer databases.
      case "alldbs", "sanitize-payload", "skip-sanitize-payload", "" -> {}
      default -> applyWithValue(rule[0], Arrays.copyOfRange(rule, 1, rule.length));
    }
  }

  private void applyWithValue(byte sign, byte[] value) {
    switch (sign) {
      case '>', '#' -> {
        digests.add(digest(sign == '#', value));
        noPassword = false;
      }
      case '<', '!' -> {
        if (!digests.remove(digest(sign == '!', value))) {
          throw new ConfigException("it removes a password that it has not added");
        }
      }
      case '&' -> channelPatterns.add(Bytes.wrap(value));
      default -> throw refusal();
    }
  }

  private static Bytes digest(boolean isHashed, byte[] value) {
    if (!isHashed) return Bytes.wrap(Password.digest(value));
    String hex = new String(value, UTF_8);
    if (!hex.matches("[0-9a-f]{64}"))
      throw new ConfigException("a password's hash must be 64 hexadecimal digits in lower case");
    return Bytes.wrap(HexFormat.of().parseHex(hex));
  }

  private void dropPasswords(boolean letsAnyoneIn) {
    digests.clear();
    noPassword = letsAnyoneIn;
  }

  private void resetChannels(@Nullable ChannelDefault base) {
    channelPatterns.clear();
    channelBase = base;
  }

  private void reset() {
    dropPasswords(false);
    resetChannels(null);
    on = false;
    allKeys = false;
    allCommands = false;
  }

  /** The passwords that let the user in, given what {@code requirepass} says beside this line. */
  Password password(Password requirepass) {
    if (requirepass.isSet()
        && !digests.contains(Bytes.wrap(Password.digest(requirepass.bytes())))) {
      throw new ConfigException(
          "requirepass and the line 'user default' disagree on the password, and Redis would ignore requirepass; remove the one that you do not mean");
    }
    return requirepass.withDigests(digests.stream().map(Bytes::array).toList());
  }

  /** The patterns of the channels that the user may use, or null for all. */
  @Nullable List<Bytes> channels(ChannelDefault fallback) {
    if (Objects.requireNonNullElse(channelBase, fallback) == ChannelDefault.RESETCHANNELS)
      return List.copyOf(channelPatterns);
    if (channelPatterns.isEmpty()) return null;
    throw new ConfigException(
        "user: a channel pattern has no effect once all channels are allowed; put resetchannels before it");
  }

  /** The line that yields the access that is in force. */
  static String line(Config config) {
    var line = new StringJoiner(" ").add("user default on");
    List<byte[]> digests = config.get(Settings.REQUIREPASS).digests();
    if (digests.isEmpty()) line.add("nopass");
    digests.forEach(digest -> line.add("#" + HexFormat.of().formatHex(digest)));
    List<Bytes> channels = config.allowedChannels();
    line.add("~*").add(channels == null ? "&*" : "resetchannels");
    for (Bytes pattern : Objects.requireNonNullElse(channels, List.<Bytes>of())) {
      line.add("\"&" + Quoting.quote(pattern.slice()).substring(1));
    }
    return line.add("+@all").toString();
  }

  private static ConfigException refusal() {
    return new ConfigException(
        "rdbkit has no ACL users and cannot enforce these rules; protect it with requirepass");
  }
}
