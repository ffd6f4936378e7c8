package rdbkit.server.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Bytes;

/**
 * The values of one server's {@link Settings}. A read is an array access, so there is no need to
 * cache one. Changes and listeners belong to the command thread; values are immutable.
 */
public final class Config {
  private final Object[] values;
  private final Map<Setting<?>, List<Runnable>> listeners = new HashMap<>();
  private final Map<String, String> ignored = new LinkedHashMap<>();
  private final Map<String, String> renamedCommands = new LinkedHashMap<>();
  private @Nullable ConfigFile file;
  private @Nullable DefaultUser user;
  private boolean userPasswordIsApplied;
  private @Nullable List<Bytes> allowedChannels;

  /** Starts with every setting at its default. */
  public Config() {
    List<Setting<?>> settings = Settings.all();
    values = new Object[settings.size()];
    for (Setting<?> setting : settings) {
      values[setting.index] = setting.defaultValue;
    }
  }

  @SuppressWarnings("unchecked") // Only a T is ever stored at a Setting<T>'s index.
  public <T> T get(Setting<T> setting) {
    return (T) values[setting.index];
  }

  /** Changes a value and tells the listeners; if one of them refuses, the old value is back. */
  public <T> void set(Setting<T> setting, T value) {
    T previous = get(setting);
    if (previous.equals(value)) {
      return;
    }
    values[setting.index] = value;
    List<Runnable> toTell = listeners.getOrDefault(setting, List.of());
    for (int told = 0; told < toTell.size(); told++) {
      try {
        toTell.get(told).run();
      } catch (ConfigException refusal) {
        values[setting.index] = previous;
        toTell.subList(0, told).forEach(Runnable::run);
        throw refusal;
      }
    }
  }

  /** Changes a directive by name, from its text: {@code set("maxmemory", "64mb")}. */
  public void set(String name, String value) {
    set(name, value.getBytes(UTF_8));
  }

  /** As {@link #set(String, String)}, for a value of any bytes. */
  public void set(String name, byte[] value) {
    Setting<?> setting = Settings.find(name);
    String lowerCase = name.toLowerCase(Locale.ROOT);
    if (setting != null) {
      parseAndSet(setting, value);
    } else if (IgnoredDirectives.contains(lowerCase)) {
      String text = new String(value, UTF_8);
      IgnoredDirectives.checkHarmless(lowerCase, text);
      ignored.put(lowerCase, text);
    } else {
      throw new ConfigException("unknown directive '" + name + "'");
    }
  }

  private <T> void parseAndSet(Setting<T> setting, byte[] text) {
    set(setting, setting.syntax.parse(get(setting), text));
  }

  /**
   * Changes several directives, or none of them.
   *
   * @param failure makes the exception to throw from the name at fault and the reason
   */
  public void setAll(
      Map<String, byte[]> changes, BiFunction<String, String, RuntimeException> failure) {
    // A trial on a copy finds bad values before any listener acts on a good one.
    var trial = new Config();
    Object[] before = values.clone();
    for (Config target : List.of(trial, this)) {
      for (Map.Entry<String, byte[]> change : changes.entrySet()) {
        try {
          target.set(change.getKey(), change.getValue());
        } catch (ConfigException e) {
          Settings.all().forEach(setting -> restore(setting, before));
          throw failure.apply(change.getKey(), String.valueOf(e.getMessage()));
        }
      }
    }
  }

  @SuppressWarnings("unchecked") // The array is a copy of the values.
  private <T> void restore(Setting<T> setting, Object[] before) {
    set(setting, (T) before[setting.index]);
  }

  /**
   * Calls {@code listener} with each new value from now on. It may throw {@link ConfigException} to
   * refuse one.
   */
  public <T> void onChange(Setting<T> setting, Consumer<T> listener) {
    listeners
        .computeIfAbsent(setting, unused -> new ArrayList<>())
        .add(() -> listener.accept(get(setting)));
  }

  /** As {@link #onChange}, and also calls {@code listener} now with the present value. */
  public <T> void follow(Setting<T> setting, Consumer<T> listener) {
    listener.accept(get(setting));
    onChange(setting, listener);
  }

  /** The value as CONFIG GET spells it. */
  public <T> byte[] print(Setting<T> setting) {
    return setting.syntax.print(get(setting));
  }

  /** What CONFIG GET can answer, by name: settings, their aliases, and the ignored directives. */
  public Map<String, byte[]> printAll() {
    Map<String, byte[]> all = new LinkedHashMap<>();
    for (Setting<?> setting : Settings.all()) {
      setting.names().forEach(name -> all.put(name, print(setting)));
    }
    IgnoredDirectives.defaults().forEach((name, value) -> all.put(name, value.getBytes(UTF_8)));
    // The others may hold secrets, such as the passphrase of a TLS key.
    ignored.forEach((name, value) -> all.replace(name, value.getBytes(UTF_8)));
    return all;
  }

  /** The file that a setting such as {@code logfile} names, or null when it is empty. */
  public @Nullable Path path(Setting<String> setting) {
    String name = get(setting);
    return name.isEmpty() ? null : get(Settings.DIR).resolve(name);
  }

  /** The directives that were given and have no meaning here, each once. */
  public Set<String> ignoredDirectives() {
    return Collections.unmodifiableSet(ignored.keySet());
  }

  /** The lower-case names of {@code rename-command}; an empty new name removes the command. */
  public Map<String, String> renamedCommands() {
    return Collections.unmodifiableMap(renamedCommands);
  }

  /** The file that these values were loaded from, if any. */
  public @Nullable ConfigFile file() {
    return file;
  }

  /** The patterns of the channels that clients may use, or null for all. */
  public @Nullable List<Bytes> allowedChannels() {
    return allowedChannels;
  }

  void declareUser(DefaultUser declared) {
    if (user != null)
      throw new ConfigException("the user default is declared twice; keep one line");
    user = declared;
  }

  /**
   * Puts the {@code user} line in force, wherever it stood. Call it after the file and again after
   * the options, so that {@code --requirepass} overrides the file's password.
   */
  void applyUser() {
    if (user == null) return;
    if (!userPasswordIsApplied) set(Settings.REQUIREPASS, user.password(get(Settings.REQUIREPASS)));
    userPasswordIsApplied = true;
    allowedChannels = user.channels(get(Settings.ACL_PUBSUB_DEFAULT));
  }

  void loadedFrom(ConfigFile file) {
    this.file = file;
  }

  public void renameCommand(String name, String newName) {
    renamedCommands.put(name.toLowerCase(Locale.ROOT), newName.toLowerCase(Locale.ROOT));
  }
}
