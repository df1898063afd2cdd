//! A queue that knows its minimum, made of two stacks.

/// A first-in, first-out queue with `min`. `push` and `min` take O(1), and `pop` O(1) amortised.
///
/// ```
/// let mut queue = minplus_core::structures::MinQueue::default();
/// queue.push(1);
/// queue.push(3);
/// assert_eq!(queue.min(), Some(&1));
/// assert_eq!(queue.pop(), Some(1));
/// assert_eq!(queue.min(), Some(&3));
/// ```
pub struct MinQueue<T> {
    /// Each entry holds the position of the minimum at or below it. The oldest element is on top.
    head: Vec<(T, usize)>,
    /// Likewise, with the newest on top.
    tail: Vec<(T, usize)>,
}

impl<T> Default for MinQueue<T> {
    fn default() -> Self {
        Self { head: Vec::new(), tail: Vec::new() }
    }
}

fn least<T>(stack: &[(T, usize)]) -> Option<&T> {
    stack.last().map(|top| &stack[top.1].0)
}

fn stack_up<T>(stack: &mut Vec<(T, usize)>, value: T, wins: impl Fn(&T, &T) -> bool) {
    let position = match stack.last() {
        Some(top) if !wins(&value, &stack[top.1].0) => top.1,
        _ => stack.len(),
    };
    stack.push((value, position));
}

impl<T: PartialOrd> MinQueue<T> {
    /// The number of elements.
    pub fn len(&self) -> usize {
        self.head.len() + self.tail.len()
    }

    /// Whether there are no elements.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Appends `value`.
    pub fn push(&mut self, value: T) {
        stack_up(&mut self.tail, value, T::lt);
    }

    /// Removes the oldest element.
    pub fn pop(&mut self) -> Option<T> {
        if self.head.is_empty() {
            while let Some((value, _)) = self.tail.pop() {
                stack_up(&mut self.head, value, T::le);
            }
        }
        self.head.pop().map(|top| top.0)
    }

    /// The oldest of the smallest elements.
    pub fn min(&self) -> Option<&T> {
        match (least(&self.head), least(&self.tail)) {
            (Some(older), Some(newer)) => Some(if newer < older { newer } else { older }),
            (older, newer) => older.or(newer),
        }
    }

    /// The elements, oldest first.
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.head.iter().rev().chain(&self.tail).map(|entry| &entry.0)
    }
}
