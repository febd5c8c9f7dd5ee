import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads so many rules (an expression, a tab, a suggestion) and then lines. Prints a row for each match. */
public class Matches {
  public static void main(String[] arguments) throws Exception {
    int rules = Integer.parseInt(arguments[0]);
    String[] rows = new String(System.in.readAllBytes(), StandardCharsets.UTF_8).split("\n", -1);
    PrintStream out = new PrintStream(System.out, false, StandardCharsets.UTF_8);
    Pattern reference = Pattern.compile("\\\\(\\d)");
    for (int rule = 0; rule < rules; rule++) {
      String[] cells = rows[rule].split("\t", -1);
      Pattern pattern = Pattern.compile(cells[0]);
      for (int line = rules; line < rows.length; line++) {
        Matcher found = pattern.matcher(rows[line]);
        while (found.find()) {
          String suggestion = reference.matcher(cells[1])
              .replaceAll(number -> Matcher.quoteReplacement(found.group(Integer.parseInt(number.group(1)))));
          int start = rows[line].codePointCount(0, found.start());
          out.print((line - rules) + "\t" + rule + "\t" + start + "\t" + found.group() + "\t" + suggestion + "\n");
        }
      }
    }
    out.flush();
  }
}
