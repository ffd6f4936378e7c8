package rdbkit.cli.terminal;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.List;
import java.util.function.Consumer;

/**
 * Catches signals. A shutdown hook would not do: once one runs the process must end, and a server
 * whose last save has failed must go on. {@code sun.misc.Signal} is the supported way (JEP 260),
 * but javac warns of it unconditionally, hence the reflection.
 */
public final class Signals {
  private Signals() {}

  /** From now on {@code handler} gets names such as {@code SIGINT}, on a thread of its own. */
  public static void handle(List<String> names, Consumer<String> handler) {
    try {
      Class<?> signalType = Class.forName("sun.misc.Signal");
      Class<?> handlerType = Class.forName("sun.misc.SignalHandler");
      Consumer<Object> bySignal = signal -> handler.accept(signal.toString());
      MethodHandle accept =
          MethodHandles.publicLookup()
              .findVirtual(
                  Consumer.class, "accept", MethodType.methodType(void.class, Object.class))
              .bindTo(bySignal);
      Object proxy = MethodHandleProxies.asInterfaceInstance(handlerType, accept);
      for (String name : names) {
        Object signal = signalType.getConstructor(String.class).newInstance(name);
        signalType.getMethod("handle", signalType, handlerType).invoke(null, signal, proxy);
      }
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException(
          "cannot catch signals; run without -Xrs, with jdk.unsupported", e);
    }
  }
}
