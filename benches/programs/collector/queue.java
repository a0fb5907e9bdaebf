class Main {
    static final class Cell {
        long value;
        Cell next;
    }

    public static void main(String[] args) throws java.io.IOException {
        long n = Long.parseLong(new String(System.in.readAllBytes()).trim()), sum = 0;
        Cell head = new Cell(), tail = head;
        for (long i = 1; i <= n; i++) {
            tail = tail.next = new Cell();
            tail.value = i;
            if (i > 100000) {
                sum = (sum + head.value) % 1000000007;
                head = head.next;
            }
        }
        System.out.println(sum);
    }
}
