import java.io.PrintStream;
import java.lang.management.ManagementFactory;
import java.nio.charset.StandardCharsets;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads so many rules (an expression, a suggestion, an example) and then sentences, with NULs between them.
 * Prints a row for each match, with line -1 for a rule's own example, and last the seconds spent on the sentences.
 */
public class Matches {
  private static final int LONGEST_SENTENCE = 2000;
  private static final Pattern REFERENCE = Pattern.compile("\\\\(\\d)");
  private static final PrintStream OUT = new PrintStream(System.out, false, StandardCharsets.UTF_8);

  public static void main(String[] arguments) throws Exception {
    String[] cells = new String(System.in.readAllBytes(), StandardCharsets.UTF_8).split("\0", -1);
    Pattern[] patterns = new Pattern[Integer.parseInt(arguments[0])];
    for (int rule = 0; rule < patterns.length; rule++) {
      patterns[rule] = Pattern.compile(cells[3 * rule]);
      match(patterns[rule], cells[3 * rule + 1], cells[3 * rule + 2], -1, rule);
    }
    long started = ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime();
    for (int line = 0; line < cells.length - 3 * patterns.length; line++) {
      for (int rule = 0; rule < patterns.length; rule++) {
        match(patterns[rule], cells[3 * rule + 1], cells[3 * patterns.length + line], line, rule);
      }
    }
    OUT.print((ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime() - started) / 1e9);
    OUT.flush();
  }

  private static void match(Pattern pattern, String template, String text, int line, int rule) {
    Matcher found = pattern.matcher(text);
    for (int from = 0; text.length() <= LONGEST_SENTENCE && found.find(from); from = found.end()) {
      if (found.group().isEmpty()) {
        throw new IllegalStateException("LanguageTool never gets past an empty match: " + pattern);
      }
      String suggestion = REFERENCE.matcher(template)
          .replaceAll(number -> Matcher.quoteReplacement(found.group(Integer.parseInt(number.group(1)))));
      if (found.start() == 0 && Character.isUpperCase(text.charAt(0)) && !suggestion.isEmpty()) {
        suggestion = Character.toUpperCase(suggestion.charAt(0)) + suggestion.substring(1);
      }
      int start = text.codePointCount(0, found.start());
      OUT.print(String.join("\0", "" + line, "" + rule, "" + start, found.group(), suggestion) + "\1");
    }
  }
}
