// SEMO for bits, as a program that asks in batches:  javac Semo.java
// mocolab run --program java-semo='java Semo {size} {seed}' -a java-semo -p knapsack:100 ...   (maximised objectives)
import java.io.*;
import java.util.*;
import java.util.stream.IntStream;

public class Semo {
    record Solution(char[] bits, double[] values) {
        boolean covers(Solution other) {
            return IntStream.range(0, values.length).allMatch(j -> values[j] >= other.values[j]);
        }
    }

    public static void main(String[] arguments) throws IOException {
        int size = Integer.parseInt(arguments[0]);
        var random = new Random(Long.parseLong(arguments[1]));
        var in = new BufferedReader(new InputStreamReader(System.in));
        var out = new PrintWriter(System.out);
        var archive = new ArrayList<Solution>();
        for (var batch = new char[20][]; ; ) {
            for (int k = 0; k < batch.length; k++) {
                batch[k] = archive.isEmpty() ? "0".repeat(size).toCharArray()
                        : archive.get(random.nextInt(archive.size())).bits.clone();
                batch[k][random.nextInt(size)] ^= 1;
                out.println("? " + new String(batch[k]));
            }
            out.flush();
            for (char[] bits : batch) {
                String answer = in.readLine();
                if (answer == null) return; // the time is up
                var found = new Solution(bits, Arrays.stream(answer.split(" ")).mapToDouble(Double::valueOf).toArray());
                if (archive.stream().anyMatch(member -> member.covers(found))) continue;
                archive.removeIf(found::covers);
                archive.add(found);
            }
        }
    }
}
