class Main {
    record Node(long key, Node left, Node right) {}

    static Node insert(Node tree, long key) {
        if (tree == null) return new Node(key, null, null);
        Node left = key < tree.key ? insert(tree.left, key) : tree.left;
        Node right = key > tree.key ? insert(tree.right, key) : tree.right;
        return new Node(tree.key, left, right);
    }

    static long weigh(Node tree, long depth) {
        return tree == null ? 0 : depth * tree.key + weigh(tree.left, depth + 1) + weigh(tree.right, depth + 1);
    }

    public static void main(String[] args) throws java.io.IOException {
        String[] words = new String(System.in.readAllBytes()).trim().split(" ");
        long n = Long.parseLong(words[0]), keys = Long.parseLong(words[1]), x = 19;
        Node root = null;
        for (long i = 0; i < n; i++) {
            x = x * 48271 % 2147483647;
            root = insert(root, x % keys);
        }
        System.out.println(weigh(root, 1));
    }
}
