(** Sets of states of a listed model, and its transitions action by action.

    A set is a list where it is walked, and a [region] where it is looked up. A block of transitions is never
    multiplied out, so each operation takes time about linear in the listing. *)

From Coq Require Import List Bool PArith FMapPositive MSetPositive Eqdep_dec Lia.
From Khow Require Import Semantics Listing Basics.
Import ListNotations.

(** [n], [n - 1], ..., 1. *)
Definition countdown (n : positive) : list positive :=
  Pos.iter (fun ns => match ns with [] => [xH] | top :: _ => Pos.succ top :: ns end) [] n.

Lemma in_countdown n m : (m <= n)%positive -> In m (countdown n).
Proof.
  enough (H : exists rest, countdown n = n :: rest /\ forall m, (m < n)%positive -> In m rest).
  { destruct H as (rest & -> & H). intros [Hless | ->]%Pos.lt_eq_cases; simpl; auto. }
  unfold countdown. induction n as [|n (rest & Hrest & IH)] using Pos.peano_ind.
  - exists []. split; [reflexivity | lia].
  - exists (n :: rest). rewrite Pos.iter_succ, Hrest. split; [reflexivity|].
    intros k [Hless | ->]%Pos.lt_succ_r%Pos.lt_eq_cases; simpl; auto.
Qed.

Definition region : Type := PositiveSet.t.

Section Regions.
  Context {L : listing}.
  Notation M := (model_of L).
  Notation site := (site L).

  Lemma same_place (s t : site) : place s = place t -> s = t.
  Proof. destruct s, t. simpl. intros <-. f_equal. apply UIP_dec, bool_dec. Qed.

  Definition site_at (n : positive) : option site :=
    match bool_dec (n <=? size L)%positive true with left H => Some (exist _ n H) | right _ => None end.

  Lemma site_at_place n s : site_at n = Some s <-> place s = n.
  Proof.
    unfold site_at. destruct (bool_dec _ _) as [Hn | Hn]; split; try easy.
    - now intros [= <-].
    - intro H. now apply (f_equal Some), same_place.
    - intros <-. destruct Hn. apply (proj2_sig s).
  Qed.

  (** Leaves out the numbers that name no state. *)
  Definition sites (ns : list positive) : list site :=
    gather (fun n => match site_at n with Some s => [s] | None => [] end) ns.

  Lemma in_sites ns s : In s (sites ns) <-> In (place s) ns.
  Proof.
    unfold sites. rewrite in_gather. split.
    - intros (n & Hn & H). destruct (site_at n) eqn:Hs; [|easy]. destruct H as [-> | []].
      now apply site_at_place in Hs as ->.
    - exists (place s). rewrite (proj2 (site_at_place _ s) eq_refl). simpl. auto.
  Qed.

  Definition within (X : region) (s : site) : bool := PositiveSet.mem (place s) X.
  Definition extend (X : region) (ss : list site) : region := add_all place ss X.
  Definition region_of (ss : list site) : region := extend PositiveSet.empty ss.

  Lemma within_extend X ss s : within (extend X ss) s = true <-> In s ss \/ within X s = true.
  Proof.
    unfold within, extend. rewrite mem_add_all, in_map_iff. apply or_iff_compat_r.
    split; [now intros (t & ->%same_place & H) | eauto].
  Qed.

  Lemma within_region_of ss s : within (region_of ss) s = true <-> In s ss.
  Proof. unfold region_of. rewrite within_extend. unfold within. simpl. intuition discriminate. Qed.

  (** * One action *)

  Record moves : Type := { arrows : list (list site * list site); origins : list site; ready : region }.

  Definition moves_from (listed : list (list positive * list positive)) : moves :=
    let arrows := rev_map (fun '(from, to) => (sites from, sites to)) listed in
    let origins := gather (fun '(from, to) => match to with [] => [] | _ => from end) arrows in
    {| arrows := arrows; origins := origins; ready := region_of origins |}.

  Definition can (m : moves) (s : site) : bool := within (ready m) s.

  Definition successors (m : moves) (X : region) : list site :=
    gather (fun '(from, to) => if existsb (within X) from then to else []) (arrows m).

  (** The states that can take the action, and only into [X]. *)
  Definition sure_sources (m : moves) (X : region) : list site :=
    let may_miss '(from, to) := if forallb (within X) to then [] else from in
    let risky := region_of (gather may_miss (arrows m)) in
    select (fun s => negb (within risky s)) (origins m).

  (** * The whole listing *)

  Record system : Type := {
    everything : list site;
    labelled : atom -> list site;
    actions : list action;
    moves_of : action -> moves;
  }.

  Definition compile : system :=
    let by_atom := file_all (labels L) in
    let by_action := PositiveMap.map moves_from (file_all (blocks L)) in
    {| everything := sites (countdown (size L));
       labelled p := sites (filed by_atom p);
       actions := PositiveSet.elements (add_all fst (blocks L) PositiveSet.empty);
       moves_of a := match PositiveMap.find a by_action with Some m => m | None => moves_from [] end |}.

  Lemma in_everything s : In s (everything compile).
  Proof. apply in_sites, in_countdown, Pos.leb_le, (proj2_sig s). Qed.

  Lemma in_where test (s : site) : In s (select test (everything compile)) <-> test s = true.
  Proof. rewrite in_select. pose proof (in_everything s). tauto. Qed.

  Lemma in_labelled p s : In s (labelled compile p) <-> has M s p.
  Proof. simpl. now rewrite in_sites, in_file_all. Qed.

  Lemma in_actions a s : enabled M a s -> In a (actions compile).
  Proof.
    intros (t & from & to & H & _). apply in_elements, mem_add_all. left. apply (in_map fst _ _ H).
  Qed.

  Lemma moves_of_compile a : moves_of compile a = moves_from (filed (file_all (blocks L)) a).
  Proof.
    simpl. unfold PositiveMap.map, filed. rewrite PositiveMap.gmapi. now destruct (PositiveMap.find _ _).
  Qed.

  Lemma step_arrows a (s t : site) :
    step M a s t <-> exists from to, In (from, to) (arrows (moves_of compile a)) /\ In s from /\ In t to.
  Proof.
    rewrite moves_of_compile. simpl. setoid_rewrite in_rev_map. split.
    - intros (from & to & H & Hs & Ht). exists (sites from), (sites to). rewrite !in_sites.
      split; [|auto]. exists (from, to). now rewrite in_file_all.
    - intros (? & ? & ([from to] & [= <- <-] & H%in_file_all) & Hs%in_sites & Ht%in_sites). eauto.
  Qed.

  Lemma in_origins a s : In s (origins (moves_of compile a)) <-> enabled M a s.
  Proof.
    unfold enabled. setoid_rewrite step_arrows. rewrite moves_of_compile. cbn [origins arrows moves_from].
    rewrite in_gather. split.
    - intros ([from [|t to]] & H & Hs); [easy|]. exists t, from, (t :: to). simpl. auto.
    - intros (t & from & to & H & Hs & Ht). exists (from, to). now destruct to.
  Qed.

  Lemma can_enabled a s : can (moves_of compile a) s = true <-> enabled M a s.
  Proof. rewrite <- in_origins, moves_of_compile. apply within_region_of. Qed.

  Lemma in_successors a ss t :
    In t (successors (moves_of compile a) (region_of ss)) <-> exists s, In s ss /\ step M a s t.
  Proof.
    unfold successors. rewrite in_gather. setoid_rewrite step_arrows. split.
    - intros ([from to] & H & Ht). destruct (existsb _ from) eqn:Hmeets; [|easy].
      apply existsb_exists in Hmeets as (s & Hfrom & Hs%within_region_of).
      exists s. split; [assumption | now exists from, to].
    - intros (s & Hs%within_region_of & from & to & H & Hfrom & Ht). exists (from, to).
      now rewrite (proj2 (existsb_exists _ _)) by eauto.
  Qed.

  Lemma in_sure_sources a X (s : site) :
    enabled M a s -> (forall t, step M a s t -> within X t = true) ->
    In s (sure_sources (moves_of compile a) X).
  Proof.
    intros Henabled Hinto. apply in_select. split; [now apply in_origins|].
    apply negb_true_iff, not_true_iff_false. intros ([from to] & H & Hs)%within_region_of%in_gather.
    destruct (forallb _ to) eqn:Hto; [easy|]. apply not_true_iff_false in Hto. apply Hto, forallb_forall.
    intros t Ht. apply Hinto, step_arrows. eauto.
  Qed.
End Regions.
Arguments moves : clear implicits.
Arguments system : clear implicits.
Arguments compile : clear implicits.
