;;; Queues that an entry can leave from the middle: rings of links, of which one is the head.

(define (link-previous link) (%slot link 0))
(define (link-next link) (%slot link 1))
(define (link-process link) (%slot link 2))
(define (link-value link) (%slot link 3))

(define (make-ring)
  (let ((head (%record 'link #f #f #f #f)))
    (join-links! head head)
    head))

(define (join-links! previous next)
  (%set-slot! previous 1 next)
  (%set-slot! next 0 previous))

(define (ring-empty? ring) (%eq? (link-next ring) ring))

;; Gives the new link, which is the last.
(define (ring-add! ring process value)
  (let* ((last (link-previous ring))
         (link (%record 'link last ring process value)))
    (%set-slot! last 1 link)
    (%set-slot! ring 0 link)
    link))

(define (unlink! link)
  (join-links! (link-previous link) (link-next link)))

(define (ring->processes ring)
  (let gather ((link (link-previous ring)) (found '()))
    (if (%eq? link ring)
        found
        (gather (link-previous link) (cons (link-process link) found)))))
