package rdbkit.server.script.lua;

import static org.luaj.vm2.LuaValue.FALSE;
import static org.luaj.vm2.LuaValue.NIL;
import static org.luaj.vm2.LuaValue.TRUE;
import static org.luaj.vm2.LuaValue.varargsOf;

import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.Lua;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.text.Sizes;

/**
 * One Lua state: its globals, its running frames, and its account of time and memory.
 *
 * <p>Whatever works for a script calls {@link #spend} in proportion, and {@link #allocate} before
 * it takes memory. Either may throw an {@link AbortException}, so call them between changes.
 */
public final class Machine {
  /** How deep tables may nest in what is encoded or decoded, which takes Java stack. */
  public static final int MAX_NESTING = 1000;

  /** About as many instructions; a fraction of a millisecond. */
  private static final int STEPS_BETWEEN_CHECKS = 10_000;

  private static final int BYTES_PER_STEP = 32;
  private static final int MAX_JAVA_DEPTH = 200;

  final boolean hashesEveryByte;
  final Interpreter interpreter;
  @Nullable Frame frame;
  @Nullable Coroutine coroutine;

  /** Set from a {@code yield} until its {@code resume} returns. */
  @Nullable Varargs yielded;

  /** Calls of Lua code from Java that have not returned. */
  int javaDepth;

  private final Operators operators;
  private final Table globals;
  private final Table stringMetatable;
  private Runnable watchdog = () -> {};
  private long stepsLeft = STEPS_BETWEEN_CHECKS;
  private long memoryLimitBytes = Long.MAX_VALUE;
  private long bytesUntilMeasuring = Long.MAX_VALUE;
  private int measurements;

  /**
   * @param hashesEveryByte as Redis does since 7.0. Plain Lua samples strings of 32 bytes or more,
   *     which puts them in another order as keys.
   */
  public Machine(boolean hashesEveryByte) {
    this.hashesEveryByte = hashesEveryByte;
    operators = new Operators(this);
    interpreter = new Interpreter(this, operators);
    globals = new Table(this);
    stringMetatable = new Table(this);
  }

  public Table globals() {
    return globals;
  }

  public Table stringMetatable() {
    return stringMetatable;
  }

  public Operators operators() {
    return operators;
  }

  public @Nullable Table metatableOf(LuaValue value) {
    if (value instanceof Table table) return table.metatable();
    return value instanceof LuaString ? stringMetatable : null;
  }

  public @Nullable Coroutine runningCoroutine() {
    return coroutine;
  }

  // Runs

  /** Starts a script's account. {@code watchdog} runs now and then, and may throw to end it. */
  public void begin(Runnable watchdog, long memoryLimitBytes) {
    this.watchdog = watchdog;
    this.memoryLimitBytes = memoryLimitBytes;
    bytesUntilMeasuring = memoryLimitBytes;
    stepsLeft = STEPS_BETWEEN_CHECKS;
  }

  /** Drops the frames that a failure has left, and the limits. */
  public void end() {
    unwindTo(null);
    javaDepth = 0;
    begin(() -> {}, Long.MAX_VALUE);
  }

  /** After a failure the frames stay as they were, so that {@link #failureSite} can be asked. */
  public Varargs call(LuaValue function, LuaValue... arguments) {
    descend();
    Varargs results = runToEnd(function, arguments);
    javaDepth--;
    return results;
  }

  /** True and the results, or false and the error. */
  public Varargs protectedCall(LuaValue function, LuaValue... arguments) {
    Frame outerFrame = frame;
    int outerJavaDepth = javaDepth;
    try {
      return varargsOf(TRUE, call(function, arguments));
    } catch (LuaException e) {
      unwindTo(outerFrame);
      javaDepth = outerJavaDepth;
      // Wording the error may have meant a walk through the function's code.
      spend(STEPS_BETWEEN_CHECKS / 100);
      return varargsOf(FALSE, e.value());
    }
  }

  Varargs runToEnd(LuaValue function, LuaValue[] arguments) {
    Varargs results = interpreter.enter(function, arguments, Operators.UNNAMED);
    if (results != null) return results;
    Objects.requireNonNull(frame).returnsToJava = true;
    return interpreter.run();
  }

  void descend() {
    if (javaDepth >= MAX_JAVA_DEPTH) throw runtimeError("C stack overflow");
    javaDepth++;
  }

  void unwindTo(@Nullable Frame outer) {
    for (; frame != null && frame != outer; frame = frame.caller) frame.release(0);
  }

  // Time and memory

  public void spend(long steps) {
    stepsLeft -= steps;
    if (stepsLeft > 0) return;
    stepsLeft = STEPS_BETWEEN_CHECKS;
    watchdog.run();
  }

  /** Pays for reading through a value, if it is a string. */
  void spendOn(LuaValue value) {
    if (value instanceof LuaString string) spend(string.m_length / BYTES_PER_STEP);
  }

  public void allocate(long byteCount) {
    spend(byteCount / BYTES_PER_STEP);
    bytesUntilMeasuring -= byteCount;
    if (bytesUntilMeasuring >= 0) return;
    long room = memoryLimitBytes - reachableBytes() - byteCount;
    if (room < 0) throw overLimit();
    // A script that stays just under the limit must not be walked at every step.
    bytesUntilMeasuring = Math.max(room, memoryLimitBytes / 4);
  }

  /** Refuses something that grows outside the script's reach, such as its reply. */
  public void requireWithinLimit(long byteCount) {
    if (byteCount > Math.min(memoryLimitBytes, ByteBuilder.MAX_LENGTH)) throw overLimit();
  }

  private AbortException overLimit() {
    return new AbortException(
        "Script killed for needing more than %s of memory; see script-memory-limit."
            .formatted(Sizes.format(Math.min(memoryLimitBytes, ByteBuilder.MAX_LENGTH))));
  }

  public long reachableBytes() {
    long byteCount = new MemoryMeter(++measurements).measure(this);
    spend(byteCount / BYTES_PER_STEP);
    return byteCount;
  }

  /** The bytes of a new string. */
  public byte[] newBytes(long length) {
    requireWithinLimit(length);
    allocate(MemoryMeter.STRING_BYTES + length);
    return new byte[(int) length];
  }

  /** A copy of these bytes. */
  public LuaString string(byte[] array, int offset, int length) {
    byte[] copy = newBytes(length);
    System.arraycopy(array, offset, copy, 0, length);
    return LuaString.valueOf(copy);
  }

  /** One byte for each char. */
  public LuaString string(String text) {
    allocate(MemoryMeter.STRING_BYTES + text.length());
    return Values.string(text);
  }

  public LuaString substring(LuaString string, int start, int end) {
    return string(string.m_bytes, string.m_offset + start, end - start);
  }

  // Errors

  /** The function so many calls out from the running one; nil where a tail call has erased it. */
  public @Nullable LuaValue functionAt(int level) {
    Frame found = frameAt(level);
    return found == null ? null : found.function;
  }

  /** As {@code user_script:3: }, for the function so many calls out; empty if that is not Lua. */
  public String where(int level) {
    Frame found = frameAt(level);
    if (found == null || !(found.function instanceof Closure closure)) return "";
    return Compiler.shortName(Values.text(closure.prototype.source))
        + ":"
        + line(found, closure)
        + ": ";
  }

  private @Nullable Frame frameAt(int level) {
    Frame found = frame;
    int remaining = level;
    for (; found != null && remaining > 0; found = found.caller)
      remaining -= found.isTailCall ? 2 : 1;
    return remaining < 0 ? new Frame(null, NIL, Values.nils(0)) : found;
  }

  /** As {@code @user_script:3}: the innermost frame, or the caller of a builtin. Null if none. */
  public @Nullable String failureSite() {
    Frame site = frame != null && frame.function instanceof Builtin ? frame.caller : frame;
    if (site == null) return null;
    if (!(site.function instanceof Closure closure)) return "=[C]:-1";
    return Values.text(closure.prototype.source) + ":" + line(site, closure);
  }

  private static int line(Frame frame, Closure closure) {
    return closure.prototype.lineinfo[Math.max(0, frame.pc - 1)];
  }

  LuaException runtimeError(String message) {
    return new LuaException(where(0) + message);
  }

  /** The name under which Lua code has called the running builtin. */
  @Nullable Variable calledAs() {
    Frame caller = frame == null ? null : frame.caller;
    if (caller == null || !(caller.function instanceof Closure closure)) return null;
    int instruction = closure.prototype.code[caller.pc - 1];
    return switch (Lua.GET_OPCODE(instruction)) {
      case Lua.OP_CALL, Lua.OP_TAILCALL, Lua.OP_TFORLOOP ->
          Variable.in(caller, Lua.GETARG_A(instruction));
      default -> null;
    };
  }
}
