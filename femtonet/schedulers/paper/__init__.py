"""The algorithms of Sankar and Sharma, arXiv:1703.07647."""
