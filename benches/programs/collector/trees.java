class Main {
    record Node(Node left, Node right) {}

    static Node build(int depth) {
        return depth == 0 ? new Node(null, null) : new Node(build(depth - 1), build(depth - 1));
    }

    static long count(Node tree) {
        return tree.left == null ? 1 : 1 + count(tree.left) + count(tree.right);
    }

    public static void main(String[] args) throws java.io.IOException {
        int max = Integer.parseInt(new String(System.in.readAllBytes()).trim());
        Node old = build(max);
        for (int depth = max, rounds = 16; depth >= 4; depth -= 4, rounds *= 16) {
            long nodes = 0;
            for (int i = 0; i < rounds; i++) nodes += count(build(depth));
            System.out.println(depth + " " + nodes);
        }
        System.out.println(count(old));
    }
}
